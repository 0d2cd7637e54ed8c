"""What hangs on a character when it passes to a rig: drivers, parents, parts and names."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

import boneset
from boneset.cli.gltf import read_document
from boneset.cli.scene.importing import open_file
from boneset.scene.characters import without_props
from boneset.scene.hierarchy import reparent
from boneset.scene.state import editing, refresh, select_only
from boneset.scene.weights import remove_groups
from production import BENT, LONG, box, centre, changes, drive_by_elbow, fingerprint, into, key, rigged_prop, tube
from rigs import add_object, constrain, head, humanoid, move
from test_command import fit, written

with_slots = pytest.mark.skipif(bpy.app.version < (4, 4), reason="actions have no slots")


def corrective(body, rig, **options):
    body.shape_key_add(name="Basis")
    drive_by_elbow(shape := body.shape_key_add(name="Bicep"), rig, **options)
    return shape


def test_a_driver_follows_the_elbow_of_a_rig_with_other_names_and_axes(body):
    old = boneset.fit_rig("game", body).rig
    axis = (old.matrix_world @ old.data.bones["LeftLowerArm"].matrix_local).col[0].xyz
    shape, donor = corrective(body, old), humanoid()
    with editing(donor) as bones:
        bones["LeftLowerArm"].roll -= math.pi / 2
        for number, bone in enumerate(bones):
            bone.name = "Elbow" if bone.name == "LeftLowerArm" else f"Bone {number}"
    result = boneset.fit_rig(donor, body)
    elbow = result.rig.pose.bones["Elbow"]
    local = (result.rig.matrix_world @ elbow.bone.matrix_local).to_3x3().inverted() @ axis
    elbow.rotation_quaternion = Matrix.Rotation(0.5, 3, local).to_quaternion()
    refresh()
    assert shape.value == pytest.approx(0.5, abs=0.05) and not result.warnings


def test_a_driver_takes_its_custom_property_along_and_one_with_no_bone_is_named(body):
    old = boneset.fit_rig("game", body).rig
    with editing(old) as bones:
        bones.new("Dial").tail, bones["Dial"].use_deform = (0, 3, 3), False
    corrective(body, old, bone="Dial")
    old.pose.bones["Head"]["grin"] = 0.75
    variable = (driver := body.shape_key_add(name="Grin").driver_add("value").driver).variables.new()
    driver.type, variable.targets[0].id, variable.targets[0].data_path = "SUM", old, 'pose.bones["Head"]["grin"]'
    result = boneset.fit_rig("game", body)
    assert variable.targets[0].id == result.rig and result.rig.pose.bones["Head"]["grin"] == 0.75
    assert len(result.warnings) == 1 and "driver or constraint of 'Bicep'" in result.warnings[0]


def test_an_old_skin_keeps_its_drivers_and_its_mesh(body):
    old = boneset.fit_rig("game", body).rig
    corrective(body, old)
    bpy.context.scene.collection.objects.link(twin := body.copy())
    mesh = body.data
    new = boneset.fit_rig(old, twin).rig
    reads = [ob.data.shape_keys.animation_data.drivers[0].driver.variables[0].targets[0].id for ob in (body, twin)]
    assert reads == [old, new] and body.data == mesh


def test_a_spinning_part_goes_on_spinning(body):
    hub, blade = add_object("Hub", location=(0, 0, 1.62)), box("Blade", (0.05, 0, 1.62), (0.05, 0.01, 0.005))
    reparent(blade, hub)
    reparent(hub, body)
    key(hub, "rotation_euler", {9: (0, 0, math.pi), 1: (0, 0, 0)})
    rig = boneset.fit_rig("game", [body, blade]).rig
    rig.location.y += 2
    assert np.allclose(centre(blade, 9), (-0.05, 2, 1.62), atol=1e-3)


def test_a_rider_stays_on_its_mount(body):
    mount, _ = rigged_prop("Mount", (0, 0, -0.3))
    reparent(body, mount, "Upper")
    before = centre(body, 9)
    rig = boneset.fit_rig("game", body).rig
    assert (rig.parent, rig.parent_bone) == (mount, "Upper") and np.allclose(centre(body), before, atol=1e-4)
    boneset.refit(rig)
    assert np.allclose(centre(body), before, atol=1e-4) and np.linalg.norm(head(rig, "Chest") - Vector(before)) < 0.4


def test_binding_gives_a_bare_rig_the_animated_parent_and_says_when_it_cannot(body):
    body.parent = mover = add_object("Mover")
    key(mover, "location", {9: (3, 0, 0), 1: (0, 0, 0)})
    rig, other = humanoid(), humanoid()
    other.parent = add_object("Stage")
    with pytest.warns(UserWarning, match="'Hero' is moved by 'Mover'"):
        boneset.bind(other, body)
    boneset.bind(rig, body)
    assert rig.parent == mover and centre(body, 9)[0] == pytest.approx(3, abs=0.05)


def test_a_constrained_mesh_does_not_jump(body):
    hat = box("Hat", (0, 0, 0.6), 0.05)
    constrain(hat, "COPY_LOCATION", target=add_object("Lift", location=(0, 0, 1)), use_offset=True)
    boneset.fit_rig("game", [body, hat])
    assert np.allclose(centre(hat), (0, 0, 1.6), atol=1e-4)


def test_a_cut_that_leaves_vertices_behind_is_named(body):
    belt = box("Belt", (0, 0, 0.92), (0.15, 0.11, 0.02))
    belt.modifiers.new("Buckle", "BOOLEAN").object = box("Cutter", (0, -0.11, 0.92), 0.012)
    assert "'Buckle' gives 'Belt' vertices with no weights" in boneset.fit_rig("game", [body, belt]).warnings[0]


def test_a_prop_is_told_from_a_character_on_a_floor_and_from_its_clothes(body):
    rig, staff = rigged_prop("Staff", (0.6, 0, 0.9))
    assert without_props([body, staff]) == ([body], [rig])
    shirt, floor = box("Shirt", (0, 0, 1.2), 0.15), box("Floor", (0, 0, -0.1), (5, 5, 0.1))
    boneset.bind(humanoid(), shirt)
    assert without_props([body, shirt]) == ([body, shirt], [])
    boneset.bind(humanoid(), body)
    assert without_props([body, floor, shirt, staff]) == ([body, floor, shirt], [rig])


def test_selected_curves_follow_the_button(body):
    plume = tube("Plume", [(0, 0, 1.58), (0, 0.1, 1.9)])
    select_only([body, plume], body)
    bpy.ops.boneset.fit_rig(template="game")
    move(bpy.context.object, "Hips", (0, 0, 1))
    assert np.allclose(centre(plume), (0, 0, 1), atol=1e-4)


def test_long_names_that_differ_at_their_ends_come_back_whole(body, tmp_path):
    character, names = written(tmp_path, ".obj"), [LONG[:-1] + end for end in "12"]
    rig = humanoid()
    rig.name = "é" * 31
    for name in names:
        key(rig.pose.bones["Head"], "rotation_quaternion", {1: (1, 0, 0, 0), 5: BENT})
        action, rig.animation_data.action = rig.animation_data.action, None
        action.name, action.use_fake_user = name, True
    assert boneset.fit_rig(rig, body, bind=False).rig.name.endswith("_fitted")
    bpy.data.batch_remove([each for each in (*bpy.data.objects, *bpy.data.actions) if "_fitted" in each.name])
    assert fit(character, "--rig", written(tmp_path, ".blend", "rig"), "-o", tmp_path / "out.blend") == 0
    open_file(tmp_path / "out.blend")
    assert bpy.data.actions.keys() == names and "é" * 31 in bpy.data.objects


@with_slots
def test_the_other_slots_of_the_former_rigs_action_stay(body, tmp_path):
    rig, lamp = boneset.fit_rig("game", body).rig, add_object("Lamp")
    key(rig.pose.bones["Head"], "rotation_quaternion", {1: (1, 0, 0, 0), 5: BENT})
    lamp.animation_data_create().action = rig.animation_data.action
    key(lamp, "location", {1: (0, 0, 0), 5: (0, 0, 4)})
    socket = add_object("Socket", location=head(rig, "RightHand"))
    reparent(socket, rig, "RightHand")
    assert fit(written(tmp_path, ".blend"), "--rig", "basic_human", "-o", tmp_path / "out.blend") == 0
    open_file(tmp_path / "out.blend")
    assert centre(bpy.data.objects["Lamp"], 5)[2] == pytest.approx(4) and len(bpy.data.actions[0].slots) == 1
    assert bpy.data.objects["Socket"].parent_bone == "hand.R"


def test_a_layer_leaves_the_action_as_it_was_and_an_unkeyed_place_too():
    ball = add_object("Ball", location=(1, 2, 3))
    key(ball, "scale", {1: (1, 1, 1), 9: (2, 2, 2)})
    before = fingerprint()
    boneset.animate_along(ball, None, [(1, 2, 3), (2, 2, 4), (3, 2, 3)], (1, 9), layer="Hop")
    assert not [name for name in changes(before) if name.startswith("actions/")]
    assert np.allclose(centre(ball, 9), (3, 2, 3), atol=0.02)
    ball.animation_data.nla_tracks["Hop"].mute = True
    assert np.allclose(centre(ball, 8), (1, 2, 3))


def test_a_posed_mesh_is_at_rest_once_its_groups_are_gone(body):
    rest, rig = centre(body), boneset.fit_rig("game", body).rig
    move(rig, "Hips", (0, 0, 1))
    assert centre(body)[2] > rest[2] + 0.9
    remove_groups([body], rig.data.bones.keys())
    assert np.allclose(centre(body), rest, atol=1e-5)


def test_particle_hair_and_a_part_on_the_surface_move_once_with_the_skin(body):
    body.modifiers.new("Fur", "PARTICLE_SYSTEM")
    patch = box("Patch", (0, -0.1, 1.2), 0.02)
    patch.modifiers.new("Ride", "SURFACE_DEFORM").target = body
    with bpy.context.temp_override(object=patch):
        bpy.ops.object.surfacedeform_bind(modifier="Ride")
    rig = boneset.fit_rig("game", [body, patch]).rig
    move(rig, "Hips", (0, 0, 1))
    assert [modifier.type for modifier in body.modifiers] == ["ARMATURE", "PARTICLE_SYSTEM"]
    assert np.allclose(centre(patch), (0, -0.1, 2.2), atol=1e-3)


def test_cutters_in_a_collection_that_is_not_rendered_are_no_part_of_the_character(body, tmp_path):
    bpy.context.scene.collection.children.link(cutters := bpy.data.collections.new("Cutters"))
    into(cutters, box("Cutter", (0, 0, 1), 0.3))
    cutters.hide_render, box("Unseen", (0, 0, 1), 0.3).visible_camera = True, False
    assert fit(written(tmp_path, ".blend"), "--rig", "game", "-o", tmp_path / "out.glb") == 0
    assert [node["name"] for node in read_document(tmp_path / "out.glb")["nodes"] if "mesh" in node] == ["Hero"]
