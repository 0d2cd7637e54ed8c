import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Vector
from mathutils.bvhtree import BVHTree

import boneset
import boneset_core
from boneset.scene import analysis
from boneset.scene.arrays import read_matrices, read_vectors
from boneset.scene.meshes import evaluated_mesh, read_surface, surface_of
from boneset.scene.state import editing, select_only, set_mode
from boneset.skin.scene.weight_colours import bone_colour, vertex_colours
from limbs import NAMES, add_chain, add_tube, bend, paint, shown, skinned_arm, table
from rigs import add_object, humanoid, scene_state


def test_the_operator_leaves_groups_a_modifier_and_a_parent():
    rig, arm = add_chain(), add_tube()
    arm.modifiers.new("Subdivision", "SUBSURF")
    select_only([arm], rig)
    assert bpy.ops.boneset.bind() == {"FINISHED"} and bpy.ops.boneset.bind() == {"FINISHED"}
    assert [modifier.type for modifier in arm.modifiers] == ["ARMATURE", "SUBSURF"]
    assert arm.parent == rig == arm.modifiers[0].object == bpy.context.active_object and arm.select_get()
    assert arm.vertex_groups.keys() == NAMES
    assert all(sum(entry.weight for entry in vertex.groups) == 1 for vertex in arm.data.vertices)


def test_unapplied_transforms_a_pose_and_auto_keying_change_nothing():
    expected = table(skinned_arm()[1])
    rig, arm = add_chain(), add_tube()
    for ob, scale in ((arm, (-0.01, 0.02, 0.01, 1)), (rig, (3, 3, 3, 1))):
        matrix = Matrix.Translation((3, -2, 1)) @ Matrix.Rotation(1, 4, "X") @ Matrix.Diagonal(scale)
        ob.data.transform(matrix.inverted())
        ob.matrix_world = matrix
    before = shown(arm).points
    bend(rig, 80)
    bpy.context.scene.tool_settings.use_keyframe_insert_auto = True
    boneset.bind(rig, arm)
    assert np.allclose(table(arm), expected, atol=0.01)
    assert rig.data.pose_position == "POSE" and not bpy.data.actions
    bend(rig, 0)
    assert np.allclose(shown(arm).points, before, atol=1e-4)


def test_a_mirror_modifier_gets_both_sides_groups():
    rig, arm = add_chain("LR"), add_tube()
    arm.modifiers.new("Mirror", "MIRROR")
    boneset.bind(rig, arm)
    left, right = np.split(table(arm, [*NAMES, *(name[:-1] + "R" for name in NAMES)]), 2)
    assert np.allclose(left[:, :3].sum(axis=1), 1) and np.array_equal(left[:, :3], right[:, 3:])
    assert [modifier.type for modifier in arm.modifiers] == ["MIRROR", "ARMATURE"]


def test_shape_keys_stay_and_the_shape_that_is_shown_is_bound():
    expected = table(skinned_arm()[1])
    rig, arm = add_chain(), add_tube(start=5.5, end=8.5)
    arm.shape_key_add(name="Basis")
    key = arm.shape_key_add(name="Home")
    key.value = 1
    key.data.foreach_set("co", (read_vectors(key.data, "co") - (5, 0, 0)).ravel())
    boneset.bind(rig, arm)
    assert np.allclose(table(arm), expected, atol=0.01) and arm.data.shape_keys.key_blocks.keys() == ["Basis", "Home"]


def test_locked_and_unrelated_groups_stay():
    rig, arm = add_chain(), add_tube()
    paint(arm, "Fur", 0.5)
    paint(arm, "Hand.L", 0.25).lock_weight = True
    paint(arm, "Upper.L", 1.0)
    boneset.bind(rig, arm)
    assert (table(arm, ["Fur", "Hand.L"]) == (0.5, 0.25)).all() and np.allclose(table(arm).sum(axis=1), 1)
    assert table(arm)[-1, 0] == 0


def test_only_the_selected_bones_in_pose_mode():
    rig, arm = skinned_arm()
    before = table(arm)
    select_only([arm], rig)
    set_mode(rig, "POSE")
    for pose in rig.pose.bones:
        (pose if bpy.app.version >= (5, 0) else pose.bone).select = pose.name != "Upper.L"
    bpy.ops.boneset.bind(selected_bones_only=True, method="RIGID")
    after = table(arm)
    assert np.array_equal(after[:, 0], before[:, 0]) and np.allclose(after.sum(axis=1), 1)
    assert not (after[:, 1] * after[:, 2]).any() and rig.mode == "POSE"


def test_only_the_selected_vertices():
    rig, arm = skinned_arm()
    before, chosen = table(arm), read_vectors(arm.data.vertices, "co")[:, 0] > 2
    arm.data.vertices.foreach_set("select", chosen)
    boneset.bind(rig, arm, selected_vertices_only=True, smoothness=3)
    after = table(arm)
    assert np.array_equal(after[~chosen], before[~chosen]) and np.abs(after - before)[chosen].max() > 0.1


@pytest.mark.parametrize("refitted", [False, True])
def test_an_old_skins_painted_weights_are_carried_over(refitted):
    rig, old = skinned_arm()
    ramp = np.repeat(np.linspace(0, 1, 31), 12)
    for name, weights in zip(NAMES, (1 - ramp, ramp, 0.0), strict=True):
        paint(old, name, weights)
    size = 2 if refitted else 1
    new = add_tube("New", 0.5 * size, 3.5 * size, 0.21 * size, rings=16, around=8)
    select_only([new], add_chain(joints=(1, 3, 5, 7)) if refitted else rig)
    bpy.ops.boneset.bind(use_old_skin=True)
    assert np.allclose(table(new)[8:-8, 1], np.repeat(np.linspace(0, 1, 16), 8)[8:-8], atol=0.01)


def test_an_imported_rigs_useless_tails_and_controls_do_no_harm(sample):
    rig = boneset.fit_rig("game", sample).rig
    body, names = bpy.data.objects["Body"], [bone.name for bone in rig.data.bones if bone.use_deform]
    expected = table(body, names)
    with editing(rig) as bones:
        pole = bones.new("Knee pole")
        pole.head = bones["LeftLowerLeg"].head
        pole.head.y -= 0.06
        for bone in bones:
            bone.use_connect, bone.use_deform = False, True
        for bone in bones:
            bone.tail = bone.head
            bone.tail.y += 0.002
    boneset.bind(rig, sample)
    assert np.abs(table(body, names) - expected).sum(axis=1).mean() < 0.12
    assert not table(body, ["Root", "Knee pole"]).any()


def test_a_rig_in_edit_mode_is_bound_as_it_stands():
    rig, arm = add_chain(), add_tube()
    select_only([arm], rig)
    set_mode(rig, "EDIT")
    rig.data.edit_bones["Hand.L"].name = "Paw"
    bpy.ops.boneset.bind()
    assert "Paw" in arm.vertex_groups and rig.mode == "EDIT"


def spoil_deform(rig, arm):
    for bone in rig.data.bones:
        bone.use_deform = False


def lock_all(rig, arm):
    for name in NAMES:
        paint(arm, name, 0.1).lock_weight = True


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (spoil_deform, {}, "'Rig' has no deforming bone"),
        (lock_all, {}, "'Arm' has every bone's group locked"),
        (lambda rig, arm: arm.data.clear_geometry(), {}, "'Arm': the mesh has no faces"),
        (lambda rig, arm: arm.data.vertices.foreach_set("select", [0] * 372), {"selected_vertices_only": 1}, "'Arm'"),
        (None, {"bones": ["Tail"]}, "no bone named 'Tail'"),
        (None, {"method": "HEAT"}, "method must be one of"),
        (None, {"smoothness": "1"}, "smoothness must be a number"),
        (None, {"max_influences": 0}, "max_influences"),
    ],
)
def test_bad_input_is_named_and_leaves_the_scene_as_it_was(spoil, options, message):
    rig, arm = add_chain(), add_tube()
    if spoil:
        spoil(rig, arm)
    before = scene_state(), arm.vertex_groups.keys()
    with pytest.raises(boneset.BonesetError, match=message):
        boneset.bind(rig, [ob for ob in bpy.data.objects if ob.type == "MESH"], **options)
    assert (scene_state(), arm.vertex_groups.keys()) == before and not arm.modifiers


def test_the_overlay_mixes_the_bones_colours_and_shows_bare_vertices_black():
    _, arm = skinned_arm()
    arm.vertex_groups["Upper.L"].remove([0])
    colours = vertex_colours(arm, arm.data)
    assert np.allclose(colours, table(arm) @ [bone_colour(k) for k in range(3)]) and not colours[0].any()


@pytest.mark.parametrize("blend", ["LINEAR", "DUAL_QUATERNION"])
@pytest.mark.parametrize("scaled", [False, True])
def test_the_core_deforms_as_the_armature_modifier_does(sample, blend, scaled):
    rig, body, rng = humanoid(), bpy.data.objects["Body"], np.random.default_rng(3)
    boneset.bind(rig, body)
    body.modifiers["Armature"].use_deform_preserve_volume = blend == "DUAL_QUATERNION"
    bones = rig.data.bones
    poses = [rig.pose.bones[bone.name] for bone in bones]
    for pose in poses:
        pose.rotation_mode, pose.rotation_quaternion = "QUATERNION", Euler(rng.uniform(-0.8, 0.8, 3)).to_quaternion()
        pose.location = (0, 0, 0) if pose.bone.use_connect else rng.uniform(-0.03, 0.03, 3)
        if scaled:
            pose.scale = rng.uniform(0.8, 1.2, 3) if not pose.children else [rng.uniform(0.9, 1.1)] * 3
    parents = [bones.find(bone.parent.name) if bone.parent else -1 for bone in bones]
    channels = ([getattr(pose, name)[:] for pose in poses] for name in ("location", "rotation_quaternion", "scale"))
    matrices = boneset_core.Kinematics(parents, read_matrices(bones, "matrix_local")).skinning_matrices(*channels)
    rest, weights = read_vectors(body.data.vertices, "co"), table(body, bones.keys())
    # Which way round a dual quaternion is taken depends on the order, so it is Blender's.
    entries = [
        (v.index, bones.find(body.vertex_groups[g.group].name), g.weight) for v in body.data.vertices for g in v.groups
    ]
    posed = boneset_core.Deformer(rest, tuple(zip(*entries, strict=True))).deform(matrices, blend=blend)
    assert np.allclose(weights.sum(axis=1), 1)
    assert np.abs(posed - shown(body).points).max() < 1e-5 * np.ptp(rest, axis=0).max()


def test_the_skin_stays_under_tight_coarse_trousers_in_a_deep_bend(sample):
    rig = boneset.fit_rig("human", sample).rig
    body, trousers = bpy.data.objects["Body"], bpy.data.objects["Trousers"]
    heights = surface_of(body, body.data).points[:, 2]
    for name, angle in (("thigh.L", -0.6), ("shin.L", 1.9), ("shin.R", 1.2)):
        rig.pose.bones[name].matrix_basis = Matrix.Rotation(angle, 4, "X")
    skin, cloth = (surface_of(ob, evaluated_mesh(ob)) for ob in (body, trousers))
    trees = [BVHTree.FromPolygons(part.points.tolist(), part.triangles.tolist()) for part in (skin, cloth)]
    knees = np.flatnonzero((heights > 0.345) & (heights < 0.55))
    normals = [Vector(normal).normalized() for normal in boneset_core.volume_gradient(skin.points, skin.triangles)]
    rays = [(Vector(skin.points[vertex]) + 1e-4 * normals[vertex], normals[vertex]) for vertex in knees]
    showing = [ray[0] for ray in rays if not any(tree.ray_cast(*ray)[0] for tree in trees)]
    # With the skin's own weights, these faces of 6 cm let the knee out by 4.6 mm.
    assert len(showing) < 0.01 * len(rays) and all(trees[1].find_nearest(point)[3] < 0.001 for point in showing)


def test_objects_that_share_a_mesh_each_get_their_own_weights():
    rig, arm = add_chain("LR"), add_tube()
    other, bystander = (add_object(name, arm.data) for name in ("Other", "Bystander"))
    other.scale.x, mesh = -1, arm.data
    boneset.bind(rig, [arm, other])
    assert np.allclose(table(other, [name[:-1] + "R" for name in NAMES]), table(arm), atol=0.02)
    assert table(arm).sum(axis=1).min() > 0.99 and bystander.data == mesh and not bystander.vertex_groups


def test_the_solid_that_a_fit_left_gives_the_same_weights_as_a_new_one(body):
    rig, found = boneset.fit_rig("game", body, bind=False).rig, []
    for is_kept in (True, False):
        body.parent, body.matrix_world = None, Matrix()
        assert (analysis.kept_body(read_surface([body])) is not None) == is_kept
        boneset.bind(rig, body)
        found.append([[(each.group, each.weight) for each in vertex.groups] for vertex in body.data.vertices])
        analysis.forget_bodies()
    assert found[0] == found[1]
