"""Stores at URLs, from Python and the command. Every server is the tests' own, and every S3 endpoint is given."""

import json
import multiprocessing
import os
import pickle
import traceback

import fresh
import meshstore
import needs
import numpy as np
import pytest
from conftest import cloud
from program import command
from servers import S3, FileServer, certificates

NODES = 20_000


def field(step):
    return cloud(NODES, step)[:, 0]


def add_steps(path, steps):
    with meshstore.open(path, "a") as store:
        for step in steps:
            with store.transaction() as model:
                if not step:
                    model.add_part("p", cloud(NODES, 99), {"line2": np.arange(NODES).reshape(-1, 2)})
                model.add_step(step).set("T", field(step))


def has_field(model, step):
    return np.array_equal(model.steps[step].get("T"), field(step))


def story_of(failure):
    return "".join(traceback.format_exception_only(failure.value)) + repr((failure.value, vars(failure.value)))


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in list(os.environ):
        if name.startswith(("AWS_", "MESHSTORE_REMOTE_", "SSL_CERT_")) or name.endswith("_CA_BUNDLE"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")


@pytest.fixture
def server(path):
    add_steps(path, range(8))
    with FileServer(path.parent) as server:
        yield server


@pytest.fixture
def url(server):
    return f"{server.url}/run.mst"


def test_a_url_is_read_as_its_file_is_and_cannot_be_written(url, path):
    with meshstore.open(url, memory_budget="1MiB") as store:
        assert (store.path, store.revisions, store.verify().damage) == (url, list(range(1, 9)), [])
        assert store.model().diff(meshstore.load(path)) == []
        assert has_field(store.model(3), 2)
    assert has_field(meshstore.load(url), 7)
    assert len(meshstore.read(f"{url}@2").steps) == 2
    assert meshstore.is_store(url)
    assert not meshstore.is_store(f"{url}.gone")
    with pytest.raises(FileNotFoundError, match="404"):
        meshstore.open(f"{url}.gone")
    with pytest.raises(meshstore.ReadOnlyError):
        meshstore.open(url, "a")


def test_every_command_that_reads_a_store_takes_a_url(url, path, tmp_path):
    assert json.loads(command("info", url, "--json")) == json.loads(command("info", path, "--json"))
    assert json.loads(command("info", f"{url}@3", "--json"))["steps"] == 3
    for name, *more in [("log",), ("retention",), ("probe", "T", "--node", "5"), ("check",), ("stats",), ("verify",)]:
        assert command(name, url, *more).replace(url, str(path)) == command(name, path, *more)
    command("export", url, tmp_path / "out.mst")
    assert command("diff", url, tmp_path / "out.mst") == ""
    assert "can only be read" in command("import", path, url, status=1)
    assert "can only be read" in command("compact", url, status=1)


@pytest.mark.parametrize("verb", ["import", "merge"])
def test_a_second_pull_fetches_only_the_new_steps(verb, server, url, path, tmp_path):
    command(verb, url, tmp_path / "copy.mst")
    add_steps(path, [8, 9])
    server.sizes.clear()
    command(verb, url, tmp_path / "copy.mst")
    with meshstore.open(path) as source:
        assert sum(server.sizes) - source.size.catalog - 2 * field(8).nbytes < 20_000
        assert meshstore.load(tmp_path / "copy.mst").diff(source.model()) == []


def test_tls_needs_a_trusted_certificate_for_the_host(server, tmp_path, monkeypatch):
    authority, certificate = certificates(tmp_path / "right", "127.0.0.1")
    other_authority, for_another_host = certificates(tmp_path / "wrong", "127.0.0.2")
    with FileServer(tmp_path, certificate) as secure, FileServer(tmp_path, for_another_host) as impostor:
        url = f"{secure.url}/run.mst"
        assert has_field(meshstore.open(url, storage_options={"ca_file": authority}).model(), 7)
        for refused, trusted in [(url, None), (url, other_authority), (f"{impostor.url}/run.mst", other_authority)]:
            with pytest.raises(meshstore.Error, match=r"TLS failed.*certificate"):
                meshstore.open(refused, storage_options={"ca_file": trusted})
        monkeypatch.setenv("SSL_CERT_FILE", str(authority))
        assert "no damage" in command("verify", url)
        secure.intercept = lambda _: (302, {"Location": f"{server.url}/run.mst"})
        assert "from https to http" in command("info", url, status=1)
        assert server.requests == []


def test_a_redirect_is_followed_with_the_range(server):
    server.intercept = lambda request: request.path == "/latest" and (307, {"Location": "/run.mst"})
    assert has_field(meshstore.open(f"{server.url}/latest").model(), 7)


def test_failures_that_pass_are_retried_a_bounded_number_of_times(server, url, monkeypatch):
    server.intercept = lambda _: len(server.requests) < 3 and (503,)
    assert has_field(meshstore.open(url).model(), 7)
    server.intercept = lambda _: (503,)
    server.requests.clear()
    monkeypatch.setenv("MESHSTORE_REMOTE_RETRIES", "1")
    assert "503 Service Unavailable (tried 2 times)" in command("info", url, status=1)
    assert len(server.requests) == 2


def test_a_file_that_changes_is_an_error(url, path):
    model = meshstore.open(url).model()
    add_steps(path, [8])
    with pytest.raises(meshstore.Error, match="has changed on the server"):
        model.steps[3].get("T")


def test_forked_workers_read_an_inherited_model_beside_their_parent(url):
    model = meshstore.open(url).model()
    assert has_field(model, 0)

    def work(steps):
        assert all(has_field(model, step) for step in steps)

    workers = [multiprocessing.get_context("fork").Process(target=work, args=(range(k, 8),)) for k in (1, 2, 3)]
    for worker in workers:
        worker.start()
    work(range(8))
    for worker in workers:
        worker.join(120)
    assert [worker.exitcode for worker in workers] == [0, 0, 0]


@pytest.mark.parametrize("compression", [None, "zstd"])
def test_an_array_larger_than_the_budget_comes_once_in_few_requests(compression, server, tmp_path):
    model, values = meshstore.Model(), np.random.default_rng(1).integers(2**40, size=3 << 20)
    model.add_part("p", cloud(1), {})
    model.fields.set("u", values, on="dofs")
    model.save(tmp_path / "large.mst", compression=compression)
    store = meshstore.open(f"{server.url}/large.mst", memory_budget="4MiB")
    assert np.array_equal(store.model().fields.get("u", "dofs"), values)
    assert sum(server.sizes) <= store.size.file
    assert len(server.requests) < 20


def test_a_long_catalog_comes_in_blocks(server, url, path):
    with meshstore.open(path, "a") as store:
        for _ in range(100):
            store.transaction("long " * 12_000).commit()
        catalog = store.size.catalog
    remote = meshstore.open(url)
    assert has_field(remote.model(), 7)
    assert sum(server.sizes) < catalog / 3
    assert remote.log()[50].message == "long " * 12_000


def test_xarray_takes_a_url(url):
    needs.module("xarray")
    from meshstore._xarray import Backend

    dataset = Backend().open_dataset(f"{url}?token=hush.hush", storage_options={"retries": 0})
    assert np.array_equal(dataset["T"][5], field(5))
    assert "hush" not in repr(dataset) + repr(pickle.dumps(dataset))


def test_dask_fetches_the_catalog_once(server, url):
    needs.module("dask.array")
    series = meshstore.open(url).model().steps.to_dask("T")
    server.requests.clear()
    assert np.array_equal(series.compute(scheduler="synchronous"), [field(step) for step in range(8)])
    assert sum(headers["Range"].startswith("bytes=0-") for _, headers in server.requests) == 1


@pytest.mark.parametrize("form", ["http://ann:hush@{}/run.mst", "http://{}/run.mst?X-Amz-Signature=hush"])
def test_a_secret_in_a_url_reaches_the_server_and_nothing_else(form, server, tmp_path):
    url = form.format(server.url.removeprefix("http://"))
    # That is "ann:hush" in base 64.
    server.intercept = lambda it: (
        "hush" not in it.path and it.headers["Authorization"] != "Basic YW5uOmh1c2g=" and (403,)
    )
    store = meshstore.open(url)
    pickled = pickle.dumps(store.model())
    assert has_field(pickle.loads(pickled), 7)
    shown = [repr(store), store.path, repr(pickled), command("info", f"{url}@2"), command("verify", url)]
    shown += [command("import", url, tmp_path / "copy.mst"), command("log", tmp_path / "copy.mst")]
    shown += [command("merge", url, tmp_path / "copy.mst"), command("compact", url, status=1)]
    server.intercept = lambda _: (403,)
    with pytest.raises(PermissionError) as failure:
        meshstore.open(url)
    assert "hush" not in "".join(
        [*shown, story_of(failure), str(failure.value.filename), command("log", url, status=1)]
    )


def test_s3_keys_sign_the_requests_and_are_in_no_pickle_or_message(server, tmp_path):
    keys = {"key": "hushid", "secret": "hushsecret", "token": "hushtoken"}
    options = {"endpoint_url": server.url, "region": "eu-north-1", **keys}
    pickled = pickle.dumps(meshstore.open("s3://runs/run.mst", storage_options=options).model())
    assert b"hush" not in pickled
    assert has_field(pickle.loads(pickled), 7)
    for path, headers in server.requests:
        assert (path, headers["x-amz-security-token"]) == ("/runs/run.mst", "hushtoken")
        assert "/eu-north-1/s3/" in headers["Authorization"]
        assert "hushsecret" not in str(headers)

    # Another process has the endpoint from the pickle, and no keys but those of its environment.
    server.requests.clear()
    fresh.run(tmp_path, f"import pickle; assert len(pickle.loads({pickled!r}).steps) == 8")
    assert {headers["Authorization"] for _, headers in server.requests} == {None}

    server.intercept = lambda it: (403, {}, f"<Error><Code>ExpiredToken</Code>{it.headers}</Error>".encode())
    for wrong in [{}, {"token": "hush\ntoken"}, {"secret": b"hushsecret"}, {"secret": None}]:
        with pytest.raises(meshstore.Error, match=None if wrong else "ExpiredToken") as failure:
            meshstore.open("s3://runs/run.mst", storage_options={**options, **wrong})
        assert "hush" not in story_of(failure)


def test_a_real_s3_server(path, tmp_path, monkeypatch):
    add_steps(path, range(8))
    (tmp_path / "s3").mkdir()
    with S3.running(tmp_path / "s3") as s3:
        s3.upload(path, "day%201/run.mst")
        url = "s3://runs/day 1/run.mst"
        monkeypatch.setenv("AWS_ENDPOINT_URL", s3.URL)
        with pytest.raises(PermissionError, match="set AWS_ACCESS_KEY_ID"):
            meshstore.open(url)
        with pytest.raises(PermissionError, match="SignatureDoesNotMatch"):
            meshstore.open(url, storage_options={"key": s3.KEY, "secret": "wrong"})
        monkeypatch.setenv("AWS_ACCESS_KEY_ID", s3.KEY)
        monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", s3.SECRET)
        with pytest.raises(FileNotFoundError, match="NoSuchKey"):
            meshstore.open("s3://runs/gone.mst")
        assert "no damage" in command("verify", url)
        command("import", url, tmp_path / "copy.mst")
        assert command("diff", path, tmp_path / "copy.mst") == ""

        model = meshstore.open(url).model()
        assert has_field(model, 7)
        add_steps(path, [8])
        s3.upload(path, "day%201/run.mst")
        with pytest.raises(meshstore.Error, match="has changed on the server"):
            model.steps[3].get("T")
        assert has_field(meshstore.open(url).model(), 8)
