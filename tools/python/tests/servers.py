"""Servers of the tests' own, on this machine: files over HTTP or TLS with ranges, and a real S3."""

import contextlib
import http.server
import os
import pathlib
import socket
import ssl
import subprocess
import threading
import time

import needs
import pytest


class _Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers))
        if reply := server.intercept(self):
            self.reply(*reply)
            return
        path = server.folder / self.path.partition("?")[0].rpartition("/")[2]
        if not path.is_file():
            self.reply(404)
            return
        content = path.read_bytes()
        tag = f'"{path.stat().st_mtime_ns}"'
        if self.headers.get("If-Match", tag) != tag:
            self.reply(412)
            return
        first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
        body = content[first : last + 1]
        server.sizes.append(len(body))
        self.reply(206, {"ETag": tag, "Content-Range": f"bytes {first}-{first + len(body) - 1}/{len(content)}"}, body)

    def reply(self, status, headers=None, body=b""):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


class FileServer(http.server.ThreadingHTTPServer):
    """Serves a folder's files by their names. `intercept` may give a status, headers and a body instead."""

    request_queue_size = 64

    def __init__(self, folder, certificate=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder = folder
        self.requests = []
        self.sizes = []
        self.intercept = lambda handler: None
        self.url = f"{'https' if certificate else 'http'}://127.0.0.1:{self.server_port}"
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            self.socket = context.wrap_socket(self.socket, server_side=True, do_handshake_on_connect=False)
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def handle_error(self, *_):
        """Clients that hang up are part of the tests."""

    def __exit__(self, *error):
        self.shutdown()
        super().__exit__(*error)


def certificates(folder, address):
    """The file of a new authority, and that of a server's key with its certificate for an IP address."""
    folder.mkdir()
    new = [needs.program("openssl"), "req", "-x509", "-nodes", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    signed = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    for name, more in [("ca", []), ("server", [*signed, "-addext", f"subjectAltName=IP:{address}"])]:
        files = ["-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
        subprocess.run([*new, *files, *more], cwd=folder, check=True, capture_output=True)
    (folder / "both.pem").write_text((folder / "server.key").read_text() + (folder / "server.pem").read_text())
    return folder / "ca.pem", folder / "both.pem"


class S3:
    """SeaweedFS, which checks signatures and conditions, with one bucket and made-up keys."""

    KEY, SECRET = "madeupkeyid", "made/up+secret"
    URL = "http://127.0.0.1:8333"
    _PORTS = (8080, 8333, 8888, 9333)
    _FLAGS = ("-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false", "-s3.port.iceberg=0")

    @classmethod
    @contextlib.contextmanager
    def running(cls, folder):
        if "MESHSTORE_PROGRAMS" not in os.environ:
            pytest.skip("tests/run --all installs SeaweedFS")
        # Otherwise the tests could talk to a server that is not theirs.
        for port in cls._PORTS:
            socket.create_server(("127.0.0.1", port)).close()
        weed = pathlib.Path(os.environ["MESHSTORE_PROGRAMS"], "seaweedfs/bin/weed")
        keys = {"AWS_ACCESS_KEY_ID": cls.KEY, "AWS_SECRET_ACCESS_KEY": cls.SECRET, "AWS_EC2_METADATA_DISABLED": "true"}
        environment = {"TMPDIR": str(folder), "HOME": str(folder), **keys}
        with (folder / "log").open("w") as log:
            command = [weed, "server", "-s3", *cls._FLAGS]
            server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + 180
            while not cls._put("runs"):
                assert server.poll() is None and time.monotonic() < deadline, (folder / "log").read_text()
                time.sleep(0.5)
            yield cls()
        finally:
            server.kill()
            server.wait()

    @classmethod
    def _put(cls, path, *arguments):
        curl = [
            needs.program("curl"),
            "-sf",
            "--noproxy",
            "*",
            "-X",
            "PUT",
            "-H",
            "x-amz-content-sha256: UNSIGNED-PAYLOAD",
        ]
        signing = ["--aws-sigv4", "aws:amz:us-east-1:s3", "--user", f"{cls.KEY}:{cls.SECRET}"]
        return subprocess.run([*curl, *signing, *arguments, f"{cls.URL}/{path}"], check=False).returncode == 0

    def upload(self, file, escaped_key):
        assert self._put(f"runs/{escaped_key}", "--data-binary", f"@{file}", "-H", "Content-Type: application/x-mst")
