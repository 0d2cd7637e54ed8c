import bpy
import numpy as np
import pytest

import boneset
from boneset.animate.scene import ghosts
from boneset.animate.scene.key_lines import KeyLines, read_key_lines, write_sets
from boneset.scene.meshes import evaluated_mesh, surface_of
from boneset.scene.state import existing_data, refresh, select_only
from motions import key, keys_of, matrices, moving_camera, places
from rigs import add_object, humanoid

KEYS = (1, 10, 20, 30)
RAISED = [(0.18, 0, 1.42), (0.3, 0, 1.7), (0.3, 0, 2.05)]


@pytest.fixture
def rig():
    rig = humanoid()
    key(rig.pose.bones["Hips"], "location", {frame: (frame / 50, 0, 0) for frame in KEYS})
    mesh = bpy.data.meshes.new("Skin")
    mesh.from_pydata([(0, 0, 1), (0.7, 0, 1.4), (0, 0, 1.6)], [], [(0, 1, 2)])
    skin = add_object("Skin", mesh)
    for index, name in enumerate(("Hips", "LeftHand", "Head")):
        skin.vertex_groups.new(name=name).add([index], 1, "REPLACE")
    skin.modifiers.new("Armature", "ARMATURE").object = rig
    return rig


def test_ghosts_are_the_meshes_of_other_frames_and_add_nothing_to_the_file(rig):
    data, skin, scene = existing_data(), bpy.data.objects["Skin"], bpy.context.scene
    scene.frame_set(12)
    offsets = boneset.show_ghosts(rig, spread=(2, 0, 0), around=2)
    assert {frame: offset[0] for frame, offset in offsets.items()} == {1: -4, 10: -2, 20: 2, 30: 4}
    shapes = ghosts.update_shapes(rig)
    assert existing_data() == data and len(bpy.data.scenes) == 1 and scene.frame_current == 12
    for frame in KEYS:
        scene.frame_set(frame)
        assert np.allclose(shapes[frame].surface.points, surface_of(skin, evaluated_mesh(skin)).points, atol=1e-6)
    assert {frame: tuple(offset) for frame, offset in ghosts.read_ghosts(rig).items()} == offsets
    boneset.hide_ghosts(rig)
    assert ghosts.KEY not in rig and ghosts.KEY not in scene


def test_a_ghost_is_made_again_only_when_its_frame_changes(rig):
    def remade(change):
        before = ghosts.update_shapes(rig)
        change()
        refresh()
        return [frame for frame, shape in ghosts.update_shapes(rig).items() if shape is not before[frame]]

    def edit_mesh():
        bpy.data.meshes["Skin"].vertices[0].co.x = 1

    boneset.show_ghosts(rig, KEYS)
    assert remade(lambda: bpy.context.scene.frame_set(17)) == []
    assert remade(lambda: boneset.show_ghosts(rig, KEYS, spread=(1, 0, 0))) == []
    assert remade(lambda: key(rig.pose.bones["Hips"], "location", {20: (0, 1, 0)})) == [20]
    assert remade(lambda: boneset.pose_ghost(rig, 10, "LeftUpperArm", "LeftHand", RAISED)) == [10]
    assert remade(edit_mesh) == list(KEYS)


@pytest.mark.parametrize("perspective", [False, True])
def test_a_stroke_on_a_ghost_poses_its_frame_alone(rig, perspective):
    view = moving_camera() if perspective else (0, 1, 0)
    offset = boneset.show_ghosts(rig, KEYS, spread=(1.5, 0, 0))[20]
    before, shift = places(rig, "LeftHand", KEYS), places(rig, "LeftUpperArm", [20])[0] - RAISED[0]
    rig.pose.bones["Hips"].location.z = 0.25
    changed = boneset.pose_ghost(rig, 20, "LeftUpperArm", "LeftHand", RAISED + shift + offset, view)
    assert "LeftUpperArm" in changed and bpy.context.scene.frame_current == 1
    assert rig.pose.bones["Hips"].location.z == 0.25
    after = places(rig, "LeftHand", KEYS)
    assert np.allclose(after[[0, 1, 3]], before[[0, 1, 3]], atol=1e-5)
    assert np.abs(after[2] - shift - (0.3, 0, 1.92))[::2].max() < 0.04


def test_a_pose_is_carried_forward_and_back(rig):
    boneset.show_ghosts(rig, KEYS)
    boneset.pose_ghost(rig, 10, "LeftUpperArm", "LeftHand", RAISED)
    before = matrices(rig, "LeftHand", KEYS)
    boneset.carry_pose(rig, 10, [20], bones=["LeftUpperArm", "LeftLowerArm", "LeftHand"])
    after = matrices(rig, "LeftHand", KEYS)
    assert np.allclose(after[2, :3, :3], before[1, :3, :3], atol=1e-5) and abs(after[2, 0, 3] - before[1, 0, 3]) > 0.19
    bpy.context.scene.frame_set(10)
    select_only([], rig)
    bpy.ops.boneset.carry_pose(direction="BACK")
    assert np.allclose(matrices(rig, "LeftHand", (1, 10, 30)), before[[1, 1, 3]], atol=1e-5)


def test_bad_requests_change_nothing(rig):
    before = keys_of(rig)
    for says, request in {
        "no ghost on frame 5": lambda: boneset.pose_ghost(rig, 5, "LeftUpperArm", "LeftHand", RAISED),
        "from 1 to 64": lambda: boneset.show_ghosts(rig, range(10**9)),
        "three numbers": lambda: boneset.show_ghosts(rig, spread=2),
        "no keys to carry": lambda: boneset.carry_pose(rig, 1, [10], bones=["Head"]),
    }.items():
        with pytest.raises(boneset.BonesetError, match=says):
            request()
    assert keys_of(rig) == before and ghosts.KEY not in rig


def test_ghosts_and_key_lines_are_saved_and_a_newer_format_is_refused(rig, tmp_path):
    lines = KeyLines(
        "Hips", "Head", [0, 1, 0], [0, 0, 1], None, {1: [[0, 0, 0], [1, 0, 1]]}, {1: [[[0, 0, 0], [0, 0, 1]]]}
    )
    boneset.show_ghosts(rig, (3, 7), spread=(1, 0, 0))
    write_sets(rig, [lines])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    (rig,) = ghosts.haunted()
    assert list(ghosts.read_ghosts(rig)) == [3, 7] and read_key_lines(rig) == lines
    for name, read in (("boneset_ghosts", ghosts.read_ghosts), ("boneset_key_lines", read_key_lines)):
        rig[name]["format"] += 1
        with pytest.raises(boneset.BonesetError, match="newer Boneset"):
            read(rig)


def test_a_fitted_copy_has_none_of_the_originals_ghosts(rig, body):
    boneset.show_ghosts(rig, KEYS)
    assert not ghosts.read_ghosts(boneset.fit_rig(rig, body, bind=False).rig) and ghosts.read_ghosts(rig)
