import inspect
from contextlib import closing

import bpy
import numpy as np
import pytest

import boneset
import boneset_core
from boneset.common.progress import computing, finished, steps_of
from boneset.scene.analysis import forget_bodies
from boneset.scene.meshes import read_surface
from boneset.scene.state import select_only, set_mode
from rigs import ik_humanoid, scene_state
from windowed import run_in_window


def stop_at(steps, label):
    with closing(steps):
        for stage in steps:
            if stage.label == label:
                return
    pytest.fail(f"there is no stage '{label}'")


def test_a_fit_that_is_stopped_at_any_stage_changes_nothing(body):
    rig = ik_humanoid()
    select_only([body], rig)
    set_mode(rig, "POSE")
    before = scene_state()
    forget_bodies()
    stages = ("Analysing the mesh", "Placing the bones", "Moving the rig", "Finding the weights", "Storing the weights")
    for label in stages:
        stop_at(steps_of(boneset.fit_rig)(rig, body), label)
        assert scene_state() == before and not body.vertex_groups and rig.data.pose_position == "POSE", label


def test_a_refit_that_is_stopped_after_the_rig_has_moved_changes_nothing(body):
    rig = boneset.fit_rig("game", body).rig
    boneset.pin(rig, "LeftLowerArm", (0.4, 0.02, 1.03))
    before = scene_state()
    stop_at(steps_of(boneset.refit)(rig), "Finding the weights")
    # The armature's data has been exchanged for its copy.
    assert scene_state()[1:] == before[1:] and len(scene_state()[0]) == len(before[0])


def test_volume_work_that_is_stopped_changes_nothing(body):
    boneset.fit_rig("game", body)
    bpy.context.scene.frame_set(7)
    before = scene_state()
    with closing(steps_of(boneset.bake_volume)(body, frames=(1, 4))) as steps:
        baking = (stage.share for stage in steps if stage.label == "Hero")
        assert [next(baking) for _ in range(3)] == [0, 0.25, 0.5]
    stop_at(steps_of(boneset.preserve_volume)(body), "Finishing")
    assert scene_state() == before and body.data.shape_keys is None and bpy.context.scene.frame_current == 7


def test_the_thread_works_on_a_copy_and_gives_what_a_plain_call_does(body):
    surface = read_surface([body])
    bones = ([(0, 0, 0.2), (0, 0, 0.8)], [(0, 0, 0.8), (0, 0, 1.4)])
    wanted = boneset_core.skin_weights(surface.points, surface.triangles, *bones)
    steps = computing("Binding", boneset_core.skin_weights, surface.points, surface.triangles, *bones)
    next(steps)
    surface.points[:] = np.nan
    assert all(map(np.array_equal, finished(steps), wanted))


def test_errors_come_back_from_before_the_thread_and_from_inside_it():
    for points, message in (([(0, 0)], "shape"), ([(0, 0, 0)], "no faces")):
        with pytest.raises(boneset_core.CoreError, match=message):
            finished(computing("Analysing", boneset_core.Body, points, [(0, 0, 0)]))


def test_the_scripting_functions_look_like_plain_ones():
    assert not inspect.isgeneratorfunction(boneset.fit_rig)
    assert inspect.signature(boneset.fit_rig).return_annotation is boneset.FitResult
    assert "meshes" in inspect.signature(boneset.fit_rig).parameters and boneset.fit_rig.__doc__


@pytest.mark.program
def test_progress_and_escape_in_a_real_window(blender_program, sample_file, tmp_path):
    run_in_window(blender_program, "stop_in_the_window.py", tmp_path, sample_file)
    assert (tmp_path / "progress.png").exists()
