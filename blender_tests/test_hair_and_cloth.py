"""Chains, their springs, props and garments."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion, Vector
from mathutils.bvhtree import BVHTree

import boneset
from boneset.common.notes import gathering
from boneset.common.progress import steps_of
from boneset.scene.armature import read_bones
from boneset.scene.chains import KEY, Spring, added_chain_bones, read_chains
from boneset.scene.flesh import read_flesh
from boneset.scene.state import refresh, select_only
from boneset.scene.weights import Weights
from boneset.skin.scene.weight_colours import blend_colours
from limbs import paint, shown, table
from outfits import add_ponytail, add_skirt, add_staff, add_tube_along, walk
from rigs import add_object, head, whole_state


@pytest.fixture
def rig(body):
    return boneset.fit_rig("game", body).rig


@pytest.fixture
def worn(rig):
    """A ponytail and a skirt, with their chains."""
    meshes = [add_ponytail(rig), add_skirt(rig)]
    boneset.add_chains(rig, meshes)
    return meshes


def weights(rig, ob):
    return table(ob, [bone.name for bone in rig.data.bones if bone.use_deform])


def on_chains(rig, ob):
    return table(ob, [name for chain in read_chains(rig) for name in chain.deforming]).sum(axis=1)


def test_chains_are_named_skinned_and_kept_out_of_the_anatomy(body, rig):
    hair, skirt = add_ponytail(rig), add_skirt(rig)
    before, anatomy = weights(rig, body), [limb["name"] for limb in read_flesh(rig).reading._anatomy()["limbs"]]
    names, old = rig.data.bones.keys(), {ob: shown(ob).points for ob in (hair, skirt)}
    select_only([hair, skirt], rig)
    assert bpy.ops.boneset.add_chains(count=3) == {"FINISHED"} and bpy.context.active_object == rig
    added = {bone.name: bone for bone in rig.data.collections["Chains"].bones}
    assert set(added) == set(rig.data.bones.keys()) - set(names) and "hair.04" not in added
    assert (added["hair.01"].parent.name, added["skirt.01.L"].parent.name) == ("Head", "Hips")
    assert np.array_equal(table(body, [name for name in names if rig.data.bones[name].use_deform]), before)
    for ob, points in old.items():
        own = weights(rig, ob)
        assert np.allclose(own.sum(axis=1), 1, atol=1e-3) and (own > 0).sum(axis=1).max() <= 4
        assert on_chains(rig, ob)[-1] == 1 and np.allclose(shown(ob).points, points, atol=1e-5)
    assert [limb["name"] for limb in read_flesh(rig).reading._anatomy()["limbs"]] == anatomy
    with gathering() as notes:
        assert boneset.add_chains(rig, [body, hair, skirt]) == [] and "no chain was added" in notes[0]


def test_a_selection_alone_gets_a_chain(rig):
    hair, skirt = add_ponytail(rig), add_skirt(rig)
    boneset.bind(rig, [hair, skirt])
    for ob in (hair, skirt):
        ob.data.vertices.foreach_set("select", (np.arange(len(ob.data.vertices)) >= 96) & (ob == hair))
    assert boneset.add_chains(rig, [hair, skirt], count=2, selected_vertices_only=True) == ["hair.01", "hair.02"]
    assert not on_chains(rig, hair)[:96].any() and on_chains(rig, hair)[-1] == 1


def test_they_outlast_a_bind_and_a_refit_and_leave_no_trace(body):
    guide = boneset.fit_rig("game", body, bind=False).rig
    meshes = [body, add_ponytail(guide), skirt := add_skirt(guide)]
    result = boneset.fit_rig("game", meshes, chains=True)
    rig, shares, places = result.rig, on_chains(result.rig, skirt), read_bones(result.rig)
    assert set(result.chain_bones) == added_chain_bones(rig) and shares[-1] == 1
    boneset.bind(rig, meshes)
    boneset.pin(rig, "Head", head(rig, "Head") + Vector((0, 0.02, 0.01)))
    assert boneset.refit(rig).warnings == result.warnings and np.allclose(on_chains(rig, skirt), shares, atol=1e-3)
    assert all(np.allclose(head(rig, name), places.heads[places.index[name]], atol=1e-5) for name in result.chain_bones)
    assert boneset.remove_chains(rig, ["hair.02"]) == ["hair.01", "hair.02", "hair.03", "hair.04"]
    boneset.remove_chains(rig)
    assert len(rig.data.bones) == len(guide.data.bones) and "Chains" not in rig.data.collections
    assert all(np.allclose(weights(rig, ob).sum(axis=1), 1, atol=1e-3) for ob in meshes)
    assert not set(result.chain_bones) & set(skirt.vertex_groups.keys())


def test_a_metarig_with_chains_generates_and_its_rig_takes_more(body, rig):
    hair, skirt = add_ponytail(rig), add_skirt(rig)
    metarig = boneset.fit_rig("basic_human", body).rig
    boneset.add_chains(metarig, hair)
    shares, generated = on_chains(metarig, hair), boneset.generate_rigify(metarig)
    assert np.allclose(on_chains(generated, hair), shares, atol=1e-3) and "DEF-hair.04" in hair.vertex_groups
    assert set(boneset.add_chains(generated, skirt, count=2)) <= set(metarig.data.bones.keys())
    boneset.set_springs(generated, ["hair.01"], stiffness=0.0, gravity=1.0)
    assert Spring(0.0, 0.25, 1.0) in [chain.mark.spring for chain in read_chains(metarig)]
    rest = shown(hair).points
    boneset.bake_springs(generated, frames=(1, 2))
    assert (shown(hair, 2).points - rest)[-1, 2] < -0.02 and on_chains(generated, skirt)[-1] == 1


def legs_through(body, skirt, frame):
    trees = (shown(ob, frame) for ob in (body, skirt))
    skin, cloth = (BVHTree.FromPolygons(each.points.tolist(), each.triangles.tolist()) for each in trees)
    return sum(skirt.data.polygons[face].center.z < 0.65 for _, face in skin.overlap(cloth))


def test_in_a_walk_no_leg_passes_through_the_skirt_and_the_loop_closes(body, rig, worn):
    hair, skirt = worn
    walk(rig)
    assert legs_through(body, skirt, 7) > 0
    rigid = shown(hair, 10).points
    assert bpy.ops.boneset.bake_springs.poll()
    boneset.bake_springs(rig, frames=(1, 25), loop=True)
    assert bpy.context.scene.frame_current == 10 and np.abs(shown(hair, 10).points - rigid).max() > 0.02
    assert not any(legs_through(body, skirt, frame) for frame in range(1, 25))
    first = shown(skirt, 1).points
    assert np.allclose(shown(skirt, 25).points, first, atol=1e-4)
    boneset.bake_springs(rig, frames=(1, 25), loop=True)
    assert np.array_equal(shown(skirt, 1).points, first)


def test_springs_go_on_a_users_own_bones_and_survive_a_new_name(rig):
    boneset.set_springs(rig, ["LeftIndexProximal"], stiffness=0.1, gravity=1.0, collide=False)
    bone = rig.pose.bones["LeftIndexProximal"]
    bone.name, bone.rotation_mode = 'a "feeler"', "XYZ"
    bone.keyframe_insert("rotation_euler", frame=40)
    boneset.bake_springs(rig, frames=(1, 3))
    bpy.context.scene.frame_set(2)
    assert np.abs(bone.rotation_euler).max() > 0.1 and len(read_chains(rig)[0].turned) == 3
    bpy.context.scene.frame_set(40)
    assert not any(bone.rotation_euler) and boneset.remove_chains(rig) == [] and KEY not in bone.bone


def test_bad_input_and_escape_leave_the_scene_as_it_was(body, rig):
    skirt = add_skirt(rig)
    skirt.data.vertices.foreach_set("select", np.zeros(len(skirt.data.vertices), bool))
    state = whole_state()
    for message, call in {
        "count": lambda: boneset.add_chains(rig, skirt, count=0),
        "no selected vertices": lambda: boneset.add_chains(rig, skirt, selected_vertices_only=True),
        "no chain": lambda: boneset.bake_springs(rig),
        "'Root' has no parent": lambda: boneset.set_springs(rig, ["LeftToes", "Root"]),
        "stiffness": lambda: boneset.set_springs(rig, ["Head"], stiffness=2),
        "own skin": lambda: boneset.attach(rig, [skirt, body]),
        "no bone named": lambda: boneset.attach(rig, skirt, "Tentacle"),
        "is the rig": lambda: boneset.attach(rig, [skirt, rig]),
    }.items():
        with pytest.raises(boneset.BonesetError, match=message):
            call()
    steps = steps_of(boneset.add_chains)(rig, skirt)
    assert any(stage.label == "Storing the weights" for stage in steps)
    steps.close()
    assert whole_state() == state and not read_chains(rig)


def test_attach_finds_the_bone_in_the_pose_and_touches_nothing_else(body, rig):
    before, staff = weights(rig, body), add_staff(rig)
    hat = add_tube_along("Hat", [head(rig, "Head") + Vector((0, 0, up)) for up in (0.15, 0.45)], (0.13, 0.01))
    assert boneset.attach(rig, [staff, hat]) == ["RightHand", "Head"] and not staff.vertex_groups
    rig.pose.bones["LeftUpperArm"].rotation_quaternion = Quaternion((1, 0, 0), 1.2)
    refresh()
    lamp = add_object("Lamp", None, place := rig.matrix_world @ rig.pose.bones["LeftMiddleProximal"].head)
    select_only([lamp, body], rig)
    assert bpy.ops.boneset.attach() == {"FINISHED"} and lamp.parent_bone == "LeftHand"
    assert np.allclose(lamp.matrix_world.translation, place, atol=1e-5) and np.array_equal(weights(rig, body), before)


@pytest.mark.parametrize("has_body", [True, False])
def test_a_staff_bound_by_itself_is_rigid_and_can_be_given_to_another_bone(body, rig, has_body):
    staff = add_staff(rig)
    body.hide_set(not has_body)
    boneset.bind(rig, staff)
    assert (table(staff, ["RightHand"]) == 1).all()
    boneset.bind(rig, staff, bones=["RightLowerArm"])
    assert (table(staff, ["RightLowerArm", "RightHand"]) == (1, 0)).all()
    assert boneset.attach(rig, staff) == ["RightHand"] and not staff.modifiers


def test_a_bone_that_can_get_no_weight_says_so(body, rig):
    body.vertex_groups.clear()
    paint(body, "Hips", 1.0)
    with gathering() as notes:
        boneset.bind(rig, body, bones=["Head"])
    assert "'Head' got none" in notes[0] and (table(body, ["Hips"]) == 1).all()


def test_a_garment_added_later_takes_the_painted_weights_under_it(body, rig):
    body.vertex_groups.clear()
    paint(body, "Hips", 0.25)
    paint(body, "LeftFoot", 0.75)
    knee, hip = head(rig, "LeftLowerLeg"), head(rig, "LeftUpperLeg")
    gaiter = add_tube_along("Gaiter", [knee.lerp(hip, 0.2), knee.lerp(hip, -0.3)], (0.07, 0.07))
    boneset.bind(rig, gaiter)
    assert np.allclose(table(gaiter, ["Hips", "LeftFoot"]), (0.25, 0.75), atol=0.01)
    boneset.bind(rig, gaiter, follow_body=False)
    assert table(gaiter, ["LeftUpperLeg", "LeftLowerLeg"]).sum(axis=1).min() > 0.9


def test_blends_are_red_and_green_in_the_rigs_order_and_a_single_bone_is_blue():
    entries = np.array([(0, 5, 1), (1, 7, 0.8), (1, 2, 0.2), (2, 1, 0.45), (2, 3, 0.1), (2, 4, 0.45)])
    found = blend_colours(Weights(*entries[:, :2].T.astype(int), entries[:, 2]), 4)
    assert np.allclose(found, [(0, 0, 1), (0.25, 1, 0), (1, 1, 0), (0, 0, 0)])
