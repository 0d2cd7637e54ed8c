"""What Windows does to a command: consoles, code pages and held files. Elsewhere, each is imitated."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

import boneset
from boneset.cli import batch, main
from boneset.common import files
from boneset_core._workers import PYTHON
from test_command import written

on_windows = pytest.mark.skipif(os.name != "nt", reason="it needs Windows")
FOREIGN = "герой 勇者"


class Console(io.FileIO):
    """Like Windows's, it can write only while its descriptor is the one that it began with."""

    def __init__(self, descriptor):
        super().__init__(descriptor, "w", closefd=False)
        self.began = os.fstat(descriptor).st_mode

    def write(self, data):
        if os.fstat(self.fileno()).st_mode != self.began:
            raise OSError(6, "The handle is invalid")
        return super().write(data)


def test_a_console_is_not_written_to_while_blender_is_silenced(body, tmp_path, capfd, monkeypatch):
    mesh = written(tmp_path, ".glb")
    with monkeypatch.context() as patch:
        for name, descriptor in (("stdout", 1), ("stderr", 2)):
            patch.setattr(sys, name, io.TextIOWrapper(Console(descriptor), write_through=True))
        assert main(["fit", str(mesh), "--rig", "game", "-o", str(tmp_path / "out.fbx")]) == 0
    assert "out.fbx: Fitted" in capfd.readouterr().out


@on_windows
def test_the_command_works_in_a_real_console(body, tmp_path):
    start = f"import sys; assert type(sys.stdout.buffer.raw).__name__ == '_WindowsConsoleIO'; {PYTHON[-1]}"
    command = [sys.executable, "-c", start, "fit", written(tmp_path, ".glb"), "--rig", "game", "-o", f"{FOREIGN}.fbx"]
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run(command, cwd=tmp_path, env=buffered, creationflags=subprocess.CREATE_NO_WINDOW, timeout=300)
    assert done.returncode == 0 and (tmp_path / f"{FOREIGN}.fbx").exists()


@on_windows
def test_the_installed_command_prints_utf8_to_a_pipe(body, tmp_path):
    program = next(Path(sys.prefix).glob("Scripts/boneset.exe"))
    command = [program, "fit", written(tmp_path, ".obj"), "--rig", "game", "-o", f"{FOREIGN}.glb"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=300)
    assert done.returncode == 0 and FOREIGN in done.stdout.decode(), done.stderr
    assert len(done.stdout.splitlines()) == 1


def test_names_outside_the_code_page_are_rigged_and_exported(body, tmp_path, monkeypatch):
    (folder := tmp_path / FOREIGN).mkdir()
    mesh = written(folder, ".fbx", FOREIGN)
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    for arguments in (("fit", mesh, "--verbose", "-o", folder / "a.fbx"), ("batch", folder, "-o", folder / "out")):
        done = subprocess.run([*PYTHON, *arguments, "--rig", "game"], capture_output=True, timeout=400)
        assert done.returncode == 0 and b"Traceback" not in done.stderr, done.stderr
    assert (folder / "out" / mesh.name).exists()

    rig = boneset.fit_rig("game", body).rig
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    boneset.export_character(rig, folder / "unity.fbx", engine="UNITY")
    assert (folder / "unity.fbx").exists() and sys.stdout.errors == "strict"


def failing(function, is_held, times):
    def held(*arguments, **options):
        if is_held(Path(arguments[-1])) and len(refusals) < times:
            refusals.append(arguments)
            raise PermissionError(13, "It is being used by another process")
        return function(*arguments, **options)

    held.refusals = refusals = []
    return held


def test_an_answer_and_an_output_that_are_held_for_a_moment_are_waited_for(body, tmp_path, monkeypatch):
    (folder := tmp_path / "in").mkdir()
    written(folder, ".obj")
    monkeypatch.setattr(Path, "read_bytes", reading := failing(Path.read_bytes, is_an_answer, 3))
    monkeypatch.setattr(os, "replace", renaming := failing(os.replace, lambda path: path.name == "hero.glb", 3))
    assert main(["batch", str(folder), "--rig", "game", "--no-preview", "-o", str(tmp_path / "out")]) == 0
    assert len(reading.refusals) == len(renaming.refusals) == 3


def is_an_answer(path):
    return path.name.startswith("answer") and path.exists()


@pytest.mark.parametrize("name", ["a.glb", "reports/a.obj.json"])
def test_a_file_that_stays_held_costs_only_its_character(tmp_path, monkeypatch, capfd, name):
    def at_once(jobs, *_):
        for number, job in enumerate(jobs):
            Path(job["output"]).write_text("rigged")
            yield number, {"report": {"confidence": 1, "needs_look": False, "summary": "rigged"}}

    (folder := tmp_path / "in").mkdir()
    for stem in "ab":
        (folder / f"{stem}.obj").write_text("v 0 0 0\n")
    command, held = (
        ["batch", str(folder), "--rig", "game", "--no-preview", "-o", str(tmp_path / "out")],
        tmp_path / "out" / name,
    )
    monkeypatch.setattr(batch, "on_this_machine", at_once)
    monkeypatch.setattr(files, "WAITS", (0,))
    held.parent.mkdir(parents=True)
    with monkeypatch.context() as patch, held.open("w"):
        if os.name != "nt":
            patch.setattr(os, "replace", failing(os.replace, held.__eq__, 99))
        assert main(command) == 1
    said = capfd.readouterr().err
    assert "close any program" in said and "1 of 2 rigged" in said and main(command) == 0
