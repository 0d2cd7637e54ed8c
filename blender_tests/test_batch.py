"""`boneset batch`. A named pipe stands for a file that hangs its reader, and shows which process is reading it."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from html import unescape
from pathlib import Path
from urllib.parse import unquote

import bpy
import dask
import psutil
import pytest

from boneset.cli import batch, main
from boneset.cli.library import find_characters
from boneset_core._workers import PYTHON, cores, run_job
from test_command import reopened, written

QUICK = ("--rig", "game", "--no-preview")
with_pipes = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it needs named pipes")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def run(folder, out, *options):
    return main(["batch", str(folder), "-o", str(out), *map(str, options)])


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.stat().st_mtime_ns for path in found}


def report(out, name):
    return json.loads((out / "reports" / f"{name}.json").read_text())


def wait_for(find, seconds=200):
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "what was waited for did not happen"
        time.sleep(0.05)
    return found


@contextmanager
def started(*command, **options):
    with subprocess.Popen(list(map(str, command)), start_new_session=True, text=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def hanging(path):
    os.mkfifo(path)
    # While this end is open, a reader can open the pipe, and then waits for ever.
    with open(path, "r+b", buffering=0):
        yield path


def reader_of(pipe, parent):
    for child in psutil.Process(parent.pid).children():
        with suppress(OSError):
            if any(link.readlink() == pipe for link in Path(f"/proc/{child.pid}/fd").iterdir()):
                return child
    return None


def test_a_folder_is_rigged_shown_and_resumed(body, folder, out, capfd):
    # Windows allows no angle brackets or double quotes in a name.
    odd = "more/é #1 & 'co'" if os.name == "nt" else "more/<b> \"é\" #1 & 'co'"
    (folder / "more").mkdir()
    written(folder, ".fbx", odd)
    written(folder, ".glb")
    bpy.data.objects.remove(body)
    bpy.ops.mesh.primitive_torus_add()
    written(folder, ".obj")
    (folder / "cut.glb").write_bytes((folder / "hero.glb").read_bytes()[:999])
    inputs = files_in(folder)

    capfd.readouterr()
    assert run(folder, out, "--rig", "game") == 1
    said = capfd.readouterr().err
    assert "cut.glb: the file is cut short" in said and "] 4/4" in said and "3 of 4 rigged" in said
    outputs = {name: time for name, time in files_in(out).items() if not name.startswith(("reports/", "index"))}
    assert set(outputs) == {"hero.glb", "hero.obj.glb", f"{odd}.fbx"} and files_in(folder) == inputs
    for name in ("hero.glb", f"{odd}.fbx"):
        rig, (mesh,) = reopened(out / name)
        assert "LeftHand" in rig.data.bones and all(vertex.groups for vertex in mesh.data.vertices)

    page = (out / "index.html").read_text(encoding="utf-8")
    names = [unescape(name) for name in re.findall(r"<h2>(?:<a [^>]*>)?([^<]*?)(?:</a>)? <span", page)]
    assert names[:2] == ["cut.glb", "hero.obj"] and set(names[2:]) == {"hero.glb", f"{odd}.fbx"}
    assert all((out / unquote(link)).is_file() for link in re.findall(r'(?:href|src)="([^"]*)"', page))
    assert page.count("<img") == 3 and bpy.data.images.load(str(out / "reports" / "hero.glb.jpg")).size[0] > 300

    (folder / "cut.glb").unlink()
    os.utime(folder / "hero.obj", ns=(0, 0))
    assert run(folder, out, "--rig", "game") == 0
    assert {name for name, time in outputs.items() if files_in(out)[name] != time} == {"hero.obj.glb"}
    assert (out / "index.html").read_text().count("<img") == 3


@pytest.fixture
def runs(monkeypatch):
    """How many files each batch rigs, with workers that answer at once."""

    def at_once(jobs, *_):
        for number, job in enumerate(jobs):
            for path in filter(None, (job["output"], job["picture"])):
                Path(path).write_text("rigged")
            yield number, {"report": {"confidence": 1, "needs_look": False, "summary": "rigged"}}
        counts.append(len(jobs))

    counts = []
    monkeypatch.setattr(batch, "on_this_machine", at_once)
    return counts


def test_what_makes_a_file_be_rigged_again(body, folder, out, runs):
    def redone(*options):
        runs.clear()
        assert run(folder, out, *QUICK, *options) == 0
        return sum(runs)

    written(folder, ".obj")
    assert [redone(), redone(), redone("--force"), redone("--no-bind"), redone("--no-bind")] == [1, 0, 1, 1, 0]
    for path in (out / "hero.glb", out / "reports" / "hero.obj.json"):
        path.unlink()
        assert redone("--no-bind") == 1
    assert redone("--no-bind", "--format", "fbx") == 1 and (out / "hero.fbx").exists()
    (out / "reports" / "hero.obj.json").write_text('{"format": 99}')
    assert run(folder, out, *QUICK) == 1 and redone("--force") == 1


@pytest.mark.parametrize("name", ["hero.glb", "reports/hero.obj.json", "reports/hero.obj.jpg"])
def test_what_was_changed_since_is_kept_unless_forced(folder, out, runs, capfd, name):
    (folder / "hero.obj").write_text("v 0 0 0\n")
    assert run(folder, out, "--rig", "game") == 0
    # The same size, and for the report still the same recipe.
    (out / name).write_bytes(edited := (out / name).read_bytes().replace(b"rigged", b"edited"))
    assert run(folder, out, "--rig", "game") == 0 and runs == [1]
    assert run(folder, out, "--rig", "game", "--no-bind") == 1 and runs == [1]
    assert f"{Path(name)} is not as Boneset left it" in capfd.readouterr().err
    assert (out / name).read_bytes() == edited
    assert run(folder, out, "--rig", "game", "--force") == 0 and (out / name).read_bytes() != edited


def test_files_that_are_not_a_batchs_keep_their_names(folder, out, runs):
    out.mkdir()
    for path in (folder / "a.obj", folder / "b.obj", out / "a.glb", out / "index.html"):
        path.write_text("mine")
    for _ in range(2):
        assert run(folder, out, *QUICK) == 1
    with (out / "index-2.html").open("a") as sheet:
        sheet.write("<p>My notes</p>")
    assert run(folder, out, *QUICK) == 1 and runs == [1]
    assert {path.name for path in out.glob("*.html")} == {"index.html", "index-2.html", "index-3.html"}
    assert (out / "a.glb").read_text() == (out / "index.html").read_text() == "mine"


def test_an_output_is_known_on_another_machine_and_after_a_failure(folder, out, runs, monkeypatch, tmp_path):
    (folder / "hero.obj").write_text("v 0 0 0\n")
    assert run(folder, out, *QUICK) == 0
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "elsewhere"))
    with monkeypatch.context() as failing:
        failing.setattr(batch, "on_this_machine", lambda *_: (answer for answer in [(0, {"error": "no"})]))
        assert run(folder, out, *QUICK, "--no-bind") == 1
    assert run(folder, out, *QUICK, "--no-bind") == 0 and runs == [1, 1]


@with_pipes
def test_a_clusters_worker_stops_when_the_command_is_gone(folder, out):
    out.mkdir()
    (lease := out / "lease").touch()
    with hanging(folder / "a.obj") as pipe, ThreadPoolExecutor(1) as dask_thread:
        job = {"mesh": str(pipe), "outputs": [], "output": str(out / ".draft.glb"), "picture": False, "timeout": 300}
        answer = dask_thread.submit(run_job, job, str(lease))
        reader = wait_for(lambda: reader_of(pipe, psutil.Process()))
        (out / ".draft.glb").touch()
        lease.unlink()
        assert "error" in answer.result(60) and not reader.is_running() and not files_in(out)


def test_no_two_outputs_share_a_name(folder):
    names = [
        "a.glb",
        "a.obj",
        "a.obj.glb",
        "A.ply",
        "b.stl",
        "c.FBX",
        "d.gltf",
        ".hidden.obj",
        "notes.txt",
        "rig.blend",
    ]
    (folder / "out").mkdir()
    for name in (*names, "out/a.glb"):
        (folder / name).touch()
    found = find_characters(folder, folder / "out", None, folder / "rig.blend")
    assert {character.name: character.output.name for character in found} == {
        "a.glb": "a.glb", "a.obj": "a.obj.glb.glb", "a.obj.glb": "a.obj.glb", "A.ply": "A.ply.glb",
        "b.stl": "b.glb", "c.FBX": "c.FBX", "d.gltf": "d.gltf",
    }  # fmt: skip


def test_what_is_wrong_for_every_file_is_refused_at_once(body, folder, out, tmp_path, capfd):
    assert run(folder, out, *QUICK) == 1 and "has no character" in capfd.readouterr().err
    mesh = written(folder, ".glb")
    (folder / "in").mkdir()
    shutil.copy(mesh, folder / "in")
    rig = shutil.copy(mesh, tmp_path / "rig.glb")
    for arguments, message in (
        ((mesh, out, *QUICK), "is not a folder"),
        ((folder, folder, *QUICK), "never overwritten"),
        ((folder, tmp_path, *QUICK), "never overwritten"),
        ((folder, rig, *QUICK), "cannot be written"),
        ((folder, out, "--rig", rig), "has no armature"),
        ((folder, out, "--rig", "dragon"), "nor a template"),
        ((folder, out, *QUICK, "--angle-weight", "nan"), "weight"),
    ):
        assert run(*arguments) == 1 and message in capfd.readouterr().err and not out.exists()
    for options in (("-j", 0), ("--timeout", "nan"), ("-j", 1, "--scheduler", "127.0.0.1:1")):
        assert run(folder, out, *QUICK, *options) == 2


@with_pipes
def test_a_file_that_hangs_its_worker_costs_only_itself(body, folder, out, monkeypatch):
    def impatient(jobs, *where):
        return on_this_machine([jobs[0] | {"timeout": 2}, *jobs[1:]], *where)

    on_this_machine = batch.on_this_machine
    monkeypatch.setattr(batch, "on_this_machine", impatient)
    written(folder, ".obj")
    others = psutil.Process().children()
    with hanging(folder / "a.obj"):
        assert run(folder, out, *QUICK, "-j", 1) == 1
    assert "stopped after 2 s" in report(out, "a.obj")["error"] and (out / "hero.glb").exists()
    assert psutil.Process().children() == others


@with_pipes
def test_a_crash_costs_one_file_and_an_interruption_keeps_what_is_done(body, folder, out):
    written(folder, ".obj")
    with (
        hanging(folder / "a.obj") as crashing,
        hanging(folder / "z.obj") as last,
        started(*PYTHON, "batch", folder, "-o", out, *QUICK, "-j", 1, stderr=subprocess.PIPE) as command,
    ):
        for _ in range(2):
            victim = wait_for(lambda: reader_of(crashing, command))
            (out / ".boneset-half.glb").touch()
            victim.kill()
            wait_for(lambda gone=victim: not gone.is_running())
        worker = wait_for(lambda: reader_of(last, command))
        command.terminate()
        assert command.wait(60) == 130 and not worker.is_running()
        assert "a.obj: Blender crashed" in command.stderr.read()
    assert set(files_in(out)) == {"hero.glb", "index.html", "reports/a.obj.json", "reports/hero.obj.json"}
    assert "1 failed, 1 not reached" in (out / "index.html").read_text()


@with_pipes
def test_every_core_gets_a_file(folder, out):
    with ExitStack() as stack:
        pipes = [stack.enter_context(hanging(folder / f"{number}.obj")) for number in range(min(cores(), 4))]
        command = stack.enter_context(started(*PYTHON, "batch", folder, "-o", out, *QUICK))
        assert len({wait_for(lambda pipe=pipe: reader_of(pipe, command)) for pipe in pipes}) == len(pipes)


@pytest.mark.skipif(
    "WINEPREFIX" in os.environ and os.name == "nt", reason="Dask waits for ever for a clock as coarse as Windows's"
)
def test_a_scheduler_that_does_not_answer_is_one_error(folder, out, capfd):
    (folder / "a.obj").touch()
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        deaf.bind(("127.0.0.1", 0))
        assert run(folder, out, *QUICK, "--scheduler", f"127.0.0.1:{deaf.getsockname()[1]}") == 1
    assert "no Dask scheduler answers" in capfd.readouterr().err


@with_pipes
def test_a_dask_cluster_finishes_when_a_worker_is_killed_midway(body, folder, out, tmp_path):
    mesh = written(tmp_path, ".obj")
    for name in "ac":
        shutil.copy(mesh, folder / f"{name}.obj")
    (folder / "empty.obj").touch()
    tool, address_file = (sys.executable, "-m", "dask"), tmp_path / "scheduler.json"
    private = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:
        listening = ("--port", 0, "--scheduler-file", address_file)
        scheduler = stack.enter_context(started(*tool, "scheduler", *private, *listening))
        wait_for(lambda: address_file.exists() and address_file.read_text().endswith("}"))
        address = json.loads(address_file.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        worker = (*tool, "worker", address, *private, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
        workers = [stack.enter_context(started(*worker)) for _ in range(2)]
        held = stack.enter_context(hanging(folder / "b.obj"))
        arguments = ("batch", folder, "-o", out, *QUICK, "--scheduler", address)
        command = stack.enter_context(started(*PYTHON, *arguments, stderr=subprocess.PIPE))

        victim = wait_for(lambda: next((each for each in workers if reader_of(held, each)), None))
        mesh.replace(held)
        os.killpg(victim.pid, signal.SIGKILL)
        said = command.communicate(timeout=300)[1]
        confidences = {report(out, f"{name}.obj")["confidence"] for name in "abc"}

        held = stack.enter_context(hanging(folder / "d.obj"))
        impatient = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "5s"}
        orphan = stack.enter_context(started(*PYTHON, *arguments, stderr=subprocess.PIPE, env=impatient))
        wait_for(lambda: any(reader_of(held, each) for each in workers if each is not victim))
        scheduler.kill()
        last_words = orphan.communicate(timeout=300)[1]
    assert orphan.returncode == 1 and "the scheduler is gone" in last_words and "Traceback" not in last_words
    assert command.returncode == 1 and "3 of 4 rigged" in said and "empty.obj: the file is empty" in said, said
    assert len(confidences) == 1
    assert "LeftHand" in reopened(out / "b.glb")[0].data.bones
