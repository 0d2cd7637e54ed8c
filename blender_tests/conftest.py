"""Tests on real Blender: the bpy module in this process, and the program in child processes.

Tests marked `corpus` run when BONESET_CORPUS names the folder of characters, and those marked `program` when
BONESET_BLENDER names Blender's executable.
"""

import os
from functools import cache
from pathlib import Path

import bpy
import pytest

import boneset
from boneset.cli.outputs import leave
from boneset.cli.scene.importing import open_empty, renew_context
from boneset.cli.scene.parts import open_character
from boneset.fit.scene.templates import add_template
from boneset.scene.meshes import read_surface
from boneset.scene.rigify import generate_rig
from rigs import add_sample, add_surface, light_body
from sample import dog
from sample.writing import add_part

SWITCHES = {"corpus": "BONESET_CORPUS", "program": "BONESET_BLENDER"}


def pytest_runtest_setup(item):
    for mark, variable in SWITCHES.items():
        if item.get_closest_marker(mark) and not os.environ.get(variable):
            pytest.skip(f"{variable} is not set")


def pytest_sessionfinish(session, exitstatus):
    session.config.final_status = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    # The bpy module can hang for ever while it shuts down.
    if hasattr(config, "final_status"):
        leave(config.final_status)


@bpy.app.handlers.persistent
def after_loading(*_):
    """For the tests that open a file themselves."""
    renew_context()


@pytest.fixture(autouse=True)
def own_state_folder(tmp_path_factory, monkeypatch):
    """The command remembers what it writes, which a test must not leave in the user's folder."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path_factory.getbasetemp() / "state"))


@pytest.fixture(scope="session")
def blank_file(tmp_path_factory):
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    path = tmp_path_factory.mktemp("blank") / "blank.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path


@pytest.fixture(autouse=True)
def empty_scene(blank_file):
    if after_loading not in bpy.app.handlers.load_post:
        bpy.app.handlers.load_post.append(after_loading)
    # Without a window nothing empties Blender's queue of notifiers, which it searches whenever it frees a data-block.
    # The queue goes with the window manager, and a file with its own interface replaces that.
    bpy.ops.wm.open_mainfile(filepath=str(blank_file), load_ui=True)
    open_empty()
    boneset.register()


@pytest.fixture(scope="session")
def corpus():
    return Path(os.environ["BONESET_CORPUS"]).resolve()


@pytest.fixture(scope="session")
def blender_program():
    return os.environ["BONESET_BLENDER"]


@pytest.fixture(scope="session")
def sample_file():
    path = Path(__file__).parents[1] / "build" / "sample.blend"
    assert path.exists(), "run `make build/sample.blend` first"
    return path


@pytest.fixture
def sample(sample_file):
    """The sample character's meshes, in the scene."""
    return add_sample(sample_file)


@pytest.fixture(scope="session")
def light_surface(sample_file):
    return read_surface([light_body(open_character(sample_file))])


@pytest.fixture
def body(light_surface):
    """One light mesh, alone in the scene."""
    return add_surface("Hero", light_surface.points, light_surface.triangles)


@pytest.fixture(scope="session")
def rigged_files(light_surface, tmp_path_factory):
    @cache
    def file_of(template):
        open_empty()
        if "quadruped" in template:
            add_part(dog.part())
        else:
            add_surface("Hero", light_surface.points, light_surface.triangles)
        rig = boneset.fit_rig(template, list(bpy.context.scene.objects), generate=template != "game").rig
        rig.name, bpy.context.scene.frame_end = "Standing", 48
        path = tmp_path_factory.mktemp("rigged") / "rigged.blend"
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
        return path

    return file_of


@pytest.fixture
def rigged(rigged_files):
    """Opens the sample, or the dog, skinned to a template with its controls."""

    def opened(template):
        bpy.ops.wm.open_mainfile(filepath=str(rigged_files(template)), load_ui=False)
        return bpy.data.objects["Standing"]

    return opened


@pytest.fixture(scope="session")
def human_file(tmp_path_factory):
    open_empty()
    generate_rig(add_template("human"))
    path = tmp_path_factory.mktemp("rigify") / "human.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path


@pytest.fixture
def human(human_file):
    """Rigify's generated human, which takes a quarter of a minute to make. It replaces the scene, so list it first."""
    bpy.ops.wm.open_mainfile(filepath=str(human_file), load_ui=False)
    return bpy.data.objects["rig"]
