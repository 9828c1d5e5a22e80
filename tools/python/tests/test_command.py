"""The command that pip installs, and `meshstore plot`."""

import json
import os
import signal
import subprocess
import sys

import meshstore
import needs
import numpy as np
import pytest
from conftest import POINTS

# What the script that pip writes does.
COMMAND = [sys.executable, "-c", "import sys; from _meshstore_command import main; sys.exit(main())"]


def run(*arguments, command=COMMAND, **options):
    done = subprocess.run([*command, *arguments], capture_output=True, text=True, check=False, **options)
    return done.returncode, done.stdout, done.stderr


@pytest.fixture
def cargo_command():
    return [os.environ.get("MESHSTORE") or needs.program("meshstore")]


def test_it_answers_as_the_command_of_cargo_does(store, path, cargo_command):
    odd_name = os.fsdecode(b"\xff.mst")
    cases = [["info", path], ["log", path, "--json"], ["info", odd_name], ["import"], ["--help"], ["--version"], []]
    for arguments, status in zip(cases, [0, 0, 1, 2, 0, 0, 2], strict=True):
        answer = run(*arguments)
        assert answer == run(*arguments, command=cargo_command) and answer[0] == status
    assert run("info", path, command=[sys.executable, "-m", "meshstore"]) == run("info", path)


def test_it_starts_without_numpy(store, path):
    status, _, imports = run("info", path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert status == 0 and "_meshstore_command" in imports and "numpy" not in imports


def follow(path):
    # A test that runs in the background would hand down that Ctrl-C is ignored.
    with_ctrl_c = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); " + COMMAND[2]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    process = subprocess.Popen([*COMMAND[:2], with_ctrl_c, "log", path, "--follow", "--json"], **pipes)
    assert json.loads(process.stdout.readline())["revision"] == 1
    return process


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_without_a_word(store, path, number):
    with follow(path) as process:
        process.send_signal(number)
        assert process.communicate(timeout=60) == (b"", b"") and process.returncode == -number


def test_a_closed_pipe_is_no_failure(store, path):
    with follow(path) as process:
        process.stdout.close()
        store.transaction().commit()
        assert process.wait(60) == 0 and process.stderr.read() == b""


def test_a_closed_stream_does_not_become_the_store(store, path):
    store.close()
    for _ in range(2):
        subprocess.run(
            ["sh", "-c", '"$@" <&- >&- 2>&-', "sh", *COMMAND, "import", path, path.with_name("b.mst")], check=True
        )
    assert meshstore.open(path.with_name("b.mst")).verify()


@pytest.fixture
def plot(path, model):
    """Draws a model with three steps in this process, and gives the frames."""
    images = needs.module("PIL.Image")
    needs.module("pyvista")
    from meshstore import _plot_command

    for time in (0.0, 1.0, 2.0):
        step = model.add_step(time)
        step.set("T", np.full(5, time))
        step.set("U", POINTS * [time, 0, 0])
    model.save(path)

    def draw(name="a.png", **choices):
        defaults = dict.fromkeys(_plot_command.Choices._fields) | {"warp_scale": 1, "size": [200, 150], "fps": 10}
        if _plot_command.run(json.dumps(defaults | choices), str(path), str(path.with_name(name))):
            return None
        with images.open(path.with_name(name)) as image:
            frames = range(getattr(image, "n_frames", 1))
            return [image.seek(frame) or np.asarray(image.convert("RGB"), int)[25:110] for frame in frames]

    return draw


def area(frame):
    return (frame.min(axis=2) < 240).sum()


def test_an_animation_keeps_its_colour_scale_and_its_camera(plot):
    frames = plot("a.gif", variable="T", warp="U", view="xy")
    yellowness = [np.median((frame[..., 1] - frame[..., 2])[frame.min(axis=2) < 240]) for frame in frames]
    assert yellowness[0] < -20 and yellowness[0] < yellowness[1] < 20 < yellowness[2]
    assert area(frames[0]) < area(frames[1]) < area(frames[2])
    assert len(plot("a.gif", variable="U_X", steps=[None, None, 2])) == 2


def test_a_clip_and_edges_show(plot):
    (whole,) = plot(view="xy")
    (clipped,) = plot(view="xy", clip_normal=[1, 0, 0], clip_position=0.25)
    assert 0.1 < area(clipped) / area(whole) < 0.5
    assert plot(view="xy", edges=True)[0].min() < whole.min()


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"variable": "nothing"}, "there is no variable 'nothing' to plot; there are T, U"),
        ({"variable": "U_7"}, "U_7"),
        ({"step": 3}, "there is no step 3; there are 3"),
        ({"warp": "T"}, "no vector"),
        ({"revision": "9"}, "revision 9"),
    ],
)
def test_a_plot_that_fails_says_why_and_leaves_no_file(plot, path, capsys, choices, words):
    assert plot(**choices) is None
    assert words in capsys.readouterr().err and os.listdir(path.parent) == ["run.mst"]


def test_both_commands_plot(plot, path, cargo_command):
    picture = path.with_name("T.png")
    options = ["--step", "-2", "--warp", "U", "--edges", "--clip", "-x=0.2", "--size", "120x90", "-o", picture]
    assert run("plot", f"{path}@1", "U_X", *options) == (0, "", "")
    assert needs.module("PIL.Image").open(picture).size == (120, 90)

    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    status, _, message = run(
        "plot", path, command=cargo_command, env=environment | {"MESHSTORE_PYTHON": sys.executable}
    )
    assert status == 1 and "no display" in message
