"""The built zip and wheel, installed as a user installs them, outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from contextlib import contextmanager, nullcontext
from pathlib import Path

import bpy
import pytest

from sample.hero import add_ponytail
from sample.walk import Walk
from windowed import SCRIPTS, run_in_window

ROOT = Path(__file__).resolve().parents[1]
pytestmark = pytest.mark.program


def run(*command, timeout=400, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=timeout, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in done.stdout + done.stderr, done.stdout + done.stderr
    return done.stdout


def built(pattern):
    found = list((ROOT / "dist").glob(pattern))
    assert len(found) == 1, "run `make extension` first"
    return found[0]


@pytest.fixture(scope="module")
def profile(blender_program, tmp_path_factory):
    """The environment of a clean profile that has the extension."""
    environment = {**os.environ, "BLENDER_USER_RESOURCES": str(tmp_path_factory.mktemp("profile"))}
    extension = (blender_program, "--command", "extension")
    run(*extension, "validate", built("*.zip"), env=environment)
    run(*extension, "install-file", "--repo", "user_default", "--enable", built("*.zip"), env=environment)
    return environment


@pytest.mark.corpus
def test_the_zip_fits_a_corpus_character_in_the_background(blender_program, profile, corpus, tmp_path):
    script = ("--python-exit-code", 1, "--python", SCRIPTS / "fit_in_background.py")
    character, facts = corpus / "rigged" / "m2m_female.glb", tmp_path / "facts.json"
    run(blender_program, "--background", *script, "--", character, facts, env=profile)
    found = json.loads(facts.read_text())
    assert found["bare"] == 0 and found["hand_error"] < 0.05


def test_the_command_runs_from_the_extension(blender_program, profile, sample_file, tmp_path):
    command = (blender_program, "--command", "boneset", "fit")
    outputs = ("-o", tmp_path / "out.glb", "--preview", tmp_path / "out.png", "--report", tmp_path / "out.json")
    run(*command, sample_file, "--rig", "basic_human", *outputs, env=profile)
    assert json.loads((tmp_path / "out.json").read_text())["confidence"] > 0.5
    assert (tmp_path / "out.glb").read_bytes()[:4] == b"glTF" and (tmp_path / "out.png").read_bytes()[1:4] == b"PNG"
    run(*command, tmp_path / "out.glb", "--rig", "game", "-o", tmp_path / "again.fbx", "--no-bind", env=profile)
    assert b"LeftUpperArm" in (tmp_path / "again.fbx").read_bytes()
    missing = [*command, str(tmp_path / "gone.obj"), "--rig", "game", "-o", str(tmp_path / "none.glb")]
    done = subprocess.run(missing, capture_output=True, text=True, env=profile, timeout=200)
    assert done.returncode == 1 and "gone.obj" in done.stderr


def test_a_batch_runs_from_the_extension(blender_program, profile, sample_file, tmp_path):
    (tmp_path / "in").mkdir()
    shutil.copy(sample_file, tmp_path / "in")
    (tmp_path / "in" / "empty.obj").touch()
    batch = [blender_program, "--command", "boneset", "batch", tmp_path / "in", "--rig", "game", "-o", tmp_path / "out"]
    done = subprocess.run(batch, capture_output=True, text=True, env=profile, timeout=300)
    assert done.returncode == 1 and "1 of 2 rigged" in done.stderr and "the file is empty" in done.stderr, done.stderr
    assert (tmp_path / "out" / "sample.blend").exists() and (tmp_path / "out" / "reports" / "sample.blend.jpg").exists()


def test_fit_undo_and_drag_in_a_real_window(blender_program, profile, sample_file, tmp_path):
    run_in_window(blender_program, "use_the_window.py", tmp_path, sample_file, env=profile)
    assert (tmp_path / "match.png").exists()


def test_a_newcomer_follows_the_tutorial_with_the_zip(blender_program, profile, sample, tmp_path):
    add_ponytail()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "hero.blend"), copy=True)
    (tmp_path / "walk.bvh").write_text(Walk().text())
    run_in_window(blender_program, "newcomer_in_the_window.py", tmp_path, tmp_path / "hero.blend", env=profile)
    assert b'"animations"' in (tmp_path / "hero.glb").read_bytes()


@contextmanager
def cloned(folder):
    """Only what is committed. Cargo goes by dates, so files that equal the checkout's get its dates, and its build."""
    run("git", "clone", "--quiet", ROOT, folder)
    changed = []
    for name in run("git", "ls-files", "Cargo.*", "rust", cwd=folder).splitlines():
        if (ROOT / name).exists() and (ROOT / name).read_bytes() == (folder / name).read_bytes():
            shutil.copystat(ROOT / name, folder / name)
        else:
            changed.append(ROOT / name)
    try:
        yield
    finally:
        # Or the checkout's next build would take the clone's for its own.
        for path in filter(Path.exists, changed):
            path.touch()


@pytest.mark.corpus
@pytest.mark.timeout(1500)
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_command_works_when_installed_elsewhere(origin, corpus, tmp_path):
    home = tmp_path / "environment"
    run(sys.executable, "-m", "venv", home)
    # A plain path lends it bpy, which is a large download, and not this checkout, which a .pth file there adds.
    packages = sysconfig.get_path("purelib", vars={"base": str(home), "platbase": str(home)})
    Path(packages, "bpy.pth").write_text(sysconfig.get_path("purelib"))
    source = built("*.whl") if origin == "wheel" else tmp_path / "clone"
    install = (home / "bin" / "pip", "install", "--no-deps", "--ignore-installed", source)
    with cloned(source) if origin == "git" else nullcontext():
        run(*install, env={**os.environ, "CARGO_TARGET_DIR": str(ROOT / "target")}, timeout=1200)
    where = "import importlib.util; print(importlib.util.find_spec('boneset').origin)"
    assert run(home / "bin" / "python", "-c", where, cwd=tmp_path).startswith(str(home))

    character, donor = corpus / "rigged" / "m2m_male.glb", corpus / "rigged" / "q_smooth_man.blend"
    outputs = ("-o", "out.glb", "--preview", "out.png", "--report", "out.json")
    run(home / "bin" / "boneset", "fit", character, "--rig", donor, *outputs, cwd=tmp_path)
    report = json.loads((tmp_path / "out.json").read_text())
    assert report["confidence"] > 0.5 and "Man_Walk" in report["actions"]
