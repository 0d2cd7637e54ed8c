import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

import boneset
from boneset.fit.report import summary
from boneset.fit.scene.templates import TEMPLATES
from boneset.scene.armature import read_bones
from boneset.scene.state import editing, select_only
from rigs import SAMPLE_SIZE, add_object, bare_copy, corpus_rig, ends, head, humanoid, scene_state
from sample.figure import JOINTS

BONES = {
    "shoulder": "UpperArm",
    "elbow": "LowerArm",
    "wrist": "Hand",
    "hip": "UpperLeg",
    "knee": "LowerLeg",
    "ankle": "Foot",
}


def test_the_operator_leaves_an_active_skinned_copy_and_the_original_alone(sample):
    rig = humanoid()
    before = ends(read_bones(rig))
    select_only(sample, rig)
    assert bpy.ops.boneset.fit_rig() == {"FINISHED"}
    copy = bpy.context.active_object
    assert copy != rig and copy.data != rig.data
    assert copy.data.bones.keys() == rig.data.bones.keys()
    assert np.array_equal(ends(read_bones(rig)), before)
    for ob in sample:
        assert ob.parent == copy and ob.modifiers[0].object == copy
        assert all(vertex.groups for vertex in ob.data.vertices)


def test_joints_land_where_the_sample_was_modelled_to_have_them(sample):
    rig = boneset.fit_rig("game", sample, bind=False).rig
    for joint, bone in BONES.items():
        assert np.linalg.norm(head(rig, "Left" + bone) - Vector(JOINTS[joint])) < 0.05 * SAMPLE_SIZE, joint


def test_a_symmetric_mesh_gives_a_rig_that_x_mirror_can_edit(sample):
    rig = boneset.fit_rig("game", [ob for ob in sample if ob.name != "Hair"], bind=False).rig
    for bone in (bone for bone in rig.data.bones if bone.name.startswith("Left")):
        twin = rig.data.bones[bone.name.replace("Left", "Right")]
        assert np.allclose(np.multiply(bone.head_local, (-1, 1, 1)), twin.head_local, atol=1e-4)


@pytest.mark.parametrize("height", [0.003, 200])
def test_size_does_not_change_the_rig(sample, height):
    scale = height / SAMPLE_SIZE
    usual, scaled = (
        ends(read_bones(boneset.fit_rig("game", bare_copy(sample, factor), bind=False).rig)) for factor in (1, scale)
    )
    assert np.abs(scaled / scale - usual).max() < 0.005 * SAMPLE_SIZE


@pytest.mark.parametrize("template", TEMPLATES)
def test_every_template_fits_and_leaves_one_armature(sample, template):
    result = boneset.fit_rig(template, sample, bind=False)
    assert [ob for ob in bpy.data.objects if ob.type == "ARMATURE"] == [result.rig]
    assert result.limbs and all(0 <= limb.confidence <= 1 for limb in result.limbs)
    assert all(bone in result.rig.data.bones for limb in result.limbs for bone in limb.bones)


def test_a_rig_that_does_not_suit_says_so(sample):
    suits, does_not = (boneset.fit_rig(name, sample, bind=False) for name in ("game", "shark"))
    assert suits.confidence > 0.9 and not summary(suits)[1]
    assert does_not.confidence < 0.5 and does_not.warnings and summary(does_not)[1]


@pytest.mark.corpus
def test_a_spiders_rig_on_a_human_is_reported_as_unsuitable(corpus, sample):
    result = boneset.fit_rig(corpus_rig(corpus, "m2m_spider.glb")[0], sample, bind=False, actions=False)
    assert result.confidence < 0.5 and any("does not suit" in warning for warning in result.warnings)


def test_a_posed_scaled_parented_rig_fits_as_its_plain_self_does(sample):
    plain = boneset.fit_rig(humanoid(), sample, bind=False).rig
    rig = humanoid(0.01)
    rig.data.transform(Matrix.Rotation(-np.pi / 2, 4, "X"))
    rig.data.update_tag()
    rig.parent = add_object("Holder", location=(3, 1, 0))
    rig.parent.scale, rig.rotation_euler.x = (100, 100, 100), np.pi / 2
    rig.pose.bones["LeftUpperArm"].rotation_quaternion = (0.7, 0.7, 0, 0)
    rig.keyframe_insert("location", frame=1)
    copy = boneset.fit_rig(rig, sample, bind=False).rig
    bpy.context.scene.frame_set(2)
    assert np.abs(ends(read_bones(copy)) - ends(read_bones(plain))).max() < 0.005 * SAMPLE_SIZE
    assert copy.parent is None and copy.matrix_world.to_scale().x == pytest.approx(100)
    assert copy.pose.bones["LeftUpperArm"].matrix_basis == Matrix.Identity(4)
    assert rig.pose.bones["LeftUpperArm"].rotation_quaternion.x == pytest.approx(0.7)


@pytest.mark.parametrize("remove", [False, True])
def test_a_tail_with_no_limb_is_reported_and_kept_or_removed(sample, remove):
    rig = humanoid()
    with editing(rig) as bones:
        parent = bones["Hips"]
        for index in range(4):
            bone = bones.new(f"Tail{index}")
            bone.head, bone.tail, bone.parent = (0, 0.1 + 0.2 * index, 0.95), (0, 0.3 + 0.2 * index, 0.95), parent
            parent = bone
    rig.pose.bones["Tail2"].keyframe_insert("location", frame=1)
    result = boneset.fit_rig(rig, sample, bind=False, remove_limbless=remove)
    (skipped,) = [limb for limb in result.limbs if "Tail3" in limb.bones]
    assert skipped.skipped and skipped.reason
    assert ("Tail3" in result.rig.data.bones) != remove
    assert ("Tail3" in result.removed_bones) == remove
    assert "Tail3" in rig.data.bones
    assert ("Tail3" in boneset.refit(result.rig).rig.data.bones) != remove


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT", "POSE"])
def test_the_function_gives_back_mode_and_selection(sample, mode):
    rig = humanoid()
    select_only(sample[:2], rig)
    bpy.ops.object.mode_set(mode=mode)
    boneset.fit_rig(rig, sample, bind=False)
    assert (bpy.context.active_object, rig.mode) == (rig, mode)
    assert set(bpy.context.selected_objects) == {rig, *sample[:2]}


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"head_bone": "Skull"}, "Skull"),
        ({"pins": {"Nose": (0, 0, 0)}}, "Nose"),
        ({"pins": {"Head": (0, float("nan"), 0)}}, "Head"),
        ({"bones": ["Wing"]}, "Wing"),
        ({"bones": []}, "No bone"),
        ({"head": "top"}, "head"),
        ({"angle_weight": -1}, "angle_weight"),
        ({"roll": "SPIN"}, "SPIN"),
        ({"generate": True}, "metarig"),
    ],
)
def test_a_bad_option_is_named_and_changes_nothing(sample, options, named):
    rig = humanoid()
    before = scene_state()
    with pytest.raises(boneset.BonesetError, match=named):
        boneset.fit_rig(rig, sample, **options)
    assert scene_state() == before


def test_bad_objects_are_named_and_change_nothing(sample):
    rig, flat = humanoid(), humanoid()
    flat.name, flat.scale.z = "Flat", 0
    boneless, faceless = add_object("Boneless", bpy.data.armatures.new("")), add_object("Air", bpy.data.meshes.new(""))
    before = scene_state()
    cases = [(boneless, sample, "Boneless"), (flat, sample, "Flat"), (sample[0], sample, sample[0].name)]
    cases += [("dragon", sample, "dragon"), ("human", faceless, "Air"), (rig, [], "no mesh"), (rig, [flat], "Flat")]
    for armature, meshes, named in cases:
        with pytest.raises(boneset.BonesetError, match=named):
            boneset.fit_rig(armature, meshes)
        assert scene_state() == before


def test_a_bind_that_fails_takes_the_copy_away_again(sample):
    rig = humanoid()
    for bone in rig.data.bones:
        sample[0].vertex_groups.new(name=bone.name).lock_weight = True
    before = scene_state()
    with pytest.raises(boneset.BonesetError, match="every bone's group locked"):
        boneset.fit_rig(rig, sample)
    assert scene_state() == before


def test_the_operator_asks_for_a_rig_and_takes_a_template(sample):
    select_only(sample, sample[0])
    with pytest.raises(RuntimeError, match="choose a template"):
        bpy.ops.boneset.fit_rig()
    bpy.context.scene.cursor.location = (0, 0, 1.5)
    bpy.ops.boneset.fit_rig(template="basic_human", bind=False, head_at_cursor=True, head_bone="spine.006", roll="BEND")
    assert head(bpy.context.active_object, "spine.006").z > 1.2


@pytest.mark.corpus
def test_the_old_skin_is_read_at_rest(corpus):
    rig, skin = corpus_rig(corpus, "q_smooth_man.blend")
    target = bare_copy(skin)
    bpy.context.scene.frame_set(7)
    fitted, original = read_bones(boneset.fit_rig(rig, target, bind=False).rig), read_bones(rig)
    gaps = np.linalg.norm(fitted.heads - original.heads, axis=1)[original.deform]
    assert gaps.mean() < 0.015 * max(target.dimensions)
    assert rig.data.pose_position == "POSE"
