import bpy
import numpy as np
import pytest

import boneset
from boneset.scene.arrays import read_vectors
from boneset.scene.state import editing, select_only, set_mode
from boneset.volume.scene import recall
from boneset.volume.scene.live import _session, problem_of
from limbs import NAMES, add_chain, add_tube, animate, bend, paint, shown, skinned_arm, volume
from rigs import add_object

# Blender cuts a bent quad along one diagonal or the other, which moves the volume a little.
EXACT = 1e-4


def kept(ob, rest, frame=None):
    return volume(ob, frame) == pytest.approx(rest, rel=EXACT)


@pytest.fixture
def live():
    rig, arm = skinned_arm()
    animate(rig)
    rest = volume(arm)
    assert volume(arm, 2) < 0.98 * rest
    select_only([], arm)
    assert bpy.ops.boneset.preserve_volume() == {"FINISHED"}
    return rig, arm, rest


def everything():
    blocks = [*bpy.data.objects, *bpy.data.meshes, *bpy.data.node_groups, *bpy.data.actions, *bpy.data.scenes]
    stacks = [ob.modifiers.keys() for ob in bpy.data.objects]
    own = [(block.name, [key for key in block.keys() if "boneset" in key]) for block in blocks]  # noqa: SIM118
    return own, stacks, len(bpy.data.shape_keys), bpy.context.scene.render.use_lock_interface


def test_it_holds_at_once_and_on_a_jump_to_any_frame(live):
    _, arm, rest = live
    assert kept(arm, rest) and all(kept(arm, rest, frame) for frame in (4, 1, 3, 2, 2))


def test_a_frame_that_is_shown_again_is_right_at_once_and_follows_a_changed_key(live):
    rig, arm, rest = live
    first, seen = [shown(arm, frame).points for frame in (2, 3, 4)], []

    def before_the_correction(_, depsgraph):
        seen.append(read_vectors(arm.evaluated_get(depsgraph).data.vertices, "co"))

    bpy.app.handlers.frame_change_post.insert(0, before_the_correction)
    try:
        bpy.context.scene.frame_set(2)
    finally:
        bpy.app.handlers.frame_change_post.remove(before_the_correction)
    assert np.allclose(seen[0], first[0], atol=1e-6)
    bend(rig, 80, "Hand.L")
    for pose in rig.pose.bones:
        pose.keyframe_insert("rotation_quaternion" if pose.rotation_mode == "QUATERNION" else "rotation_euler", frame=3)
    assert kept(arm, rest, 3) and not np.allclose(shown(arm, 3).points, first[1], atol=1e-3)


def test_what_is_kept_of_played_frames_has_a_limit(live, monkeypatch):
    _, arm, rest = live
    monkeypatch.setattr(recall, "MOST_BYTES", 2 * 12 * len(arm.data.vertices))
    assert all(kept(arm, rest, frame) for frame in (1, 2, 3, 4) * 2)
    (prepared,) = _session().prepared[arm.session_uid].values()
    assert len(prepared.recall.frames) == 2


def test_it_holds_while_posing(live):
    rig, arm, rest = live
    select_only([], rig)
    set_mode(rig, "POSE")
    for degrees in (80, -50):
        bend(rig, degrees, "Hand.L")
        assert kept(arm, rest)


def test_it_holds_after_saving_and_reopening_and_is_harmless_without_boneset(live, tmp_path):
    _, arm, rest = live
    plain, path = [], str(tmp_path / "arm.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    assert kept(arm, rest)
    bpy.ops.wm.open_mainfile(filepath=path)
    arm = bpy.data.objects["Arm"]
    assert kept(arm, rest) and kept(arm, rest, 4)
    boneset.unregister()
    bpy.ops.wm.open_mainfile(filepath=path)
    for hidden in (False, True):
        bpy.data.objects["Arm"].modifiers["Boneset Volume"].show_viewport = not hidden
        plain.append(shown(bpy.data.objects["Arm"], 3).points)
    assert np.array_equal(*plain)


def silhouettes(folder, frames):
    scene = bpy.context.scene
    if scene.camera is None:
        scene.camera = add_object("Camera", bpy.data.cameras.new("Camera"), (1.5, -5, 0))
        scene.camera.rotation_euler, scene.camera.data.lens = (np.pi / 2, 0, 0), 150
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 4, False
    scene.render.resolution_x = scene.render.resolution_y = 96
    scene.render.film_transparent, scene.render.filepath = True, str(folder / "#")
    scene.frame_start, scene.frame_end = frames[0], frames[-1]
    bpy.ops.render.render(animation=True)
    return np.array([bpy.data.images.load(str(folder / f"{frame}.png")).pixels[:][3::4] for frame in frames])


@pytest.mark.parametrize("subdivided", ["never", "after", "before"])
def test_a_render_shows_each_frames_own_correction(subdivided, tmp_path):
    rig, arm = skinned_arm()
    animate(rig)
    if subdivided != "never":
        modifier = arm.modifiers.new("Subdivision", "SUBSURF")
        modifier.levels, modifier.render_levels = 1, 2
        arm.modifiers.move(1, int(subdivided == "after"))
    plain = silhouettes(tmp_path / "plain", [2, 3])
    boneset.preserve_volume(arm)
    found = silhouettes(tmp_path / "live", [2, 3])
    if subdivided != "never":
        modifier.levels = 2
    arm.hide_render, expected = True, []
    for frame in (2, 3):
        surface, mesh = shown(arm, frame), bpy.data.meshes.new("Frozen")
        mesh.from_pydata(surface.points.tolist(), [], surface.triangles.tolist())
        frozen = add_object("Frozen", mesh)
        expected.append(silhouettes(tmp_path / "frozen", [frame])[0])
        bpy.data.objects.remove(frozen)
    assert (np.abs(found - expected).sum(axis=1) < 0.1 * np.abs(plain - expected).sum(axis=1)).all()


def test_it_works_over_dual_quaternions_and_bendy_bones(live):
    rig, arm, rest = live
    arm.modifiers["Armature"].use_deform_preserve_volume = True
    assert kept(arm, rest, 2)
    with editing(rig) as bones:
        for bone in bones:
            bone.use_connect, bone.bbone_segments = True, 6
    arm.modifiers["Armature"].use_deform_preserve_volume = False
    assert kept(arm, rest, 4)


def test_a_shape_keys_own_change_of_volume_stays(live):
    _, arm, rest = live
    arm.shape_key_add(name="Basis")
    key = arm.shape_key_add(name="Fat")
    key.data.foreach_set("co", (read_vectors(key.data, "co") * (1, 2, 1)).ravel())
    for value in (1.0, 0.5):
        key.value = value
        assert kept(arm, rest * (1 + value))


def test_it_works_between_a_mirror_and_a_subdivision():
    rig, arm = add_chain("LR"), add_tube()
    arm.modifiers.new("Mirror", "MIRROR")
    subdivision = arm.modifiers.new("Subdivision", "SUBSURF")
    boneset.bind(rig, arm)
    rest = volume(arm)
    bend(rig, 100, "Lower.R")
    lost = rest - volume(arm)
    boneset.preserve_volume(arm)
    assert abs(rest - volume(arm)) < 0.25 * lost and subdivision.show_viewport
    bend(rig, 100)
    arm.modifiers["Mirror"].show_viewport = False
    assert abs(rest / 2 - volume(arm)) < 0.25 * lost
    subdivision.show_viewport = False
    assert kept(arm, 3 * 6 * 0.2**2 * np.sin(np.pi / 6)), "the cage, a prism, is exact"


def test_it_follows_new_weights_and_new_geometry(live):
    rig, arm, rest = live
    boneset.bind(rig, arm, smoothness=3)
    rebound = shown(arm).points
    boneset.preserve_volume(arm)
    assert np.allclose(rebound, shown(arm).points, atol=1e-6)
    set_mode(arm, "EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.subdivide()
    set_mode(arm, "OBJECT")
    assert kept(arm, rest)


def test_a_duplicate_gets_its_own_correction(live):
    rig, arm, rest = live
    select_only([arm], rig)
    bpy.ops.object.duplicate()
    other_rig, other = bpy.data.objects["Rig.001"], bpy.data.objects["Arm.001"]
    other_rig.animation_data_clear()
    bend(other_rig, -60)
    assert kept(other, rest, 2) and kept(arm, rest)


@pytest.mark.parametrize(
    "options", [{"map": "ORGANIC"}, {"map": "GROUP", "group": 'a "b"'}, {"correction": "THREE_PASS"}]
)
def test_the_other_exact_settings(live, options):
    rig, arm, rest = live
    with editing(rig) as bones:
        for bone in bones:
            bone.head.z = bone.tail.z = 0.1
    default = shown(arm).points
    paint(arm, 'a "b"', 0.5)
    boneset.preserve_volume(arm, **options)
    assert kept(arm, rest) and len(arm.modifiers) == 3 and not np.allclose(shown(arm).points, default, atol=1e-4)


@pytest.mark.parametrize("baked", [False, True])
def test_it_is_removed_without_trace(baked):
    rig, arm = skinned_arm()
    animate(rig)
    before, plain = everything(), shown(arm, 2).points
    (boneset.bake_volume if baked else boneset.preserve_volume)(arm)
    select_only([], arm)
    bpy.ops.boneset.remove_volume()
    assert everything() == before and np.array_equal(shown(arm).points, plain)


def test_a_stack_that_stops_working_is_reported_and_left_uncorrected(live):
    _, arm, rest = live
    bevel = arm.modifiers.new("Bevel", "BEVEL")
    assert volume(arm) < 0.98 * rest and "'Bevel'" in problem_of(arm)
    arm.modifiers.remove(bevel)
    assert kept(arm, rest) and not problem_of(arm)


@pytest.mark.parametrize(
    ("spoil", "call", "options", "message"),
    [
        (lambda arm: arm.modifiers.clear(), "preserve_volume", {}, "'Arm' is not skinned"),
        (lambda arm: arm.modifiers.new("Cut", "DECIMATE"), "preserve_volume", {}, "'Arm' has the modifier 'Cut'"),
        (None, "preserve_volume", {"map": "GROUP", "group": "Gone"}, "no vertex group named 'Gone'"),
        (None, "preserve_volume", {"strength": -1}, "strength"),
        (None, "bake_volume", {"frames": (3, 1)}, "frames must be"),
        (lambda arm: (arm.modifiers.new("M", "MIRROR"), arm.modifiers.move(1, 0)), "bake_volume", {}, "apply it"),
    ],
)
def test_bad_input_is_named_and_leaves_the_scene_as_it_was(spoil, call, options, message):
    _, arm = skinned_arm()
    if spoil:
        spoil(arm)
    before = everything()
    with pytest.raises(boneset.BonesetError, match=message):
        getattr(boneset, call)(arm, **options)
    assert everything() == before


@pytest.mark.parametrize("dual_quaternions", [False, True])
def test_baked_keys_give_the_live_shape_without_boneset(live, dual_quaternions):
    _, arm, _ = live
    arm.modifiers["Armature"].use_deform_preserve_volume = dual_quaternions
    expected = [shown(arm, frame).points for frame in range(1, 5)]
    assert bpy.ops.boneset.bake_volume() == {"FINISHED"}
    boneset.unregister()
    assert arm.modifiers.keys() == ["Armature"] and bpy.context.scene.frame_current == 4
    assert np.allclose([shown(arm, frame).points for frame in range(1, 5)], expected, atol=1e-4)
    assert arm.vertex_groups.keys() == NAMES


@pytest.mark.parametrize("suffix", ["glb", "fbx"])
def test_baked_keys_survive_export(live, suffix, tmp_path):
    _, arm, rest = live
    boneset.bake_volume(arm)
    path = str(tmp_path / f"arm.{suffix}")
    if suffix == "glb":
        bpy.ops.export_scene.gltf(filepath=path, export_animation_mode="ACTIVE_ACTIONS")
    else:
        bpy.ops.export_scene.fbx(filepath=path, bake_anim_use_all_actions=False, bake_anim_use_nla_strips=False)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    if suffix == "glb":
        bpy.ops.import_scene.gltf(filepath=path)
    else:
        bpy.ops.import_scene.fbx(filepath=path, anim_offset=0)
    arm = next(ob for ob in bpy.data.objects if ob.type == "MESH" and ob.modifiers)
    assert np.ptp(shown(arm, 2).points[:, 2]) > 1
    assert all(volume(arm, frame) == pytest.approx(rest, rel=1e-3) for frame in (2, 3, 4))
