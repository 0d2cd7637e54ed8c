"""Hands and faces, on the sample: where their bones go, and how the skin then moves."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion, Vector

import boneset
from boneset.fit import summary
from boneset.fit.scene.record import read_pins
from boneset.fit.scene.templates import add_template
from boneset.scene.meshes import evaluated_mesh, surface_of
from boneset.scene.state import editing, refresh
from boneset.scene.weights import read_weights
from rigs import add_surface, bare_copy, corpus_rig, head, move, scene_state, tail
from sample.face import EYE, EYE_RADIUS, LIPS, MOUTH_WIDTH
from sample.figure import ALONG, UPPER, WRIST

NOSE, CHIN = np.array([0, -0.133, 1.42]), np.array([0, -0.083, 1.347])


def points(name):
    refresh()
    return surface_of(ob := bpy.data.objects[name], evaluated_mesh(ob)).points


def moves(rig, pose, *names):
    """How far each vertex of the objects moves in the pose, which is then taken back."""
    before = [points(name) for name in names]
    pose()
    found = [points(name) - rest for name, rest in zip(names, before, strict=True)]
    for bone in rig.pose.bones:
        bone.matrix_basis = Matrix.Identity(4)
    return found


def turn(rig, bone, degrees, axis=(1, 0, 0)):
    own = rig.pose.bones[bone]
    own.rotation_mode = "QUATERNION"
    local = (rig.matrix_world @ own.bone.matrix_local).to_3x3().inverted() @ Vector(axis) if axis else (1, 0, 0)
    own.rotation_quaternion = Quaternion(local, np.radians(degrees))


def stretch(rest, moved):
    """The most that a distance between vertices changes."""
    gaps = [np.linalg.norm(each[::7, None] - each[::7], axis=2) for each in (rest, rest + moved)]
    return np.abs(gaps[0] - gaps[1]).max()


def face_of(result):
    limbs = {limb.name: limb for limb in result.limbs}
    assert len(limbs) == len(result.limbs)
    return limbs["face"]


def glasses():
    ring = [
        (0.112 * np.sin(angle), -0.125 * np.cos(angle), z)
        for angle in np.linspace(-1.6, 1.6, 17)
        for z in (1.452, 1.46)
    ]
    faces = [face for at in range(0, 32, 2) for face in ((at, at + 2, at + 1), (at + 1, at + 2, at + 3))]
    return add_surface("Glasses", np.array(ring), np.array(faces))


@pytest.fixture
def blank(body):
    """The light body with a smooth egg for a face."""
    for vertex in body.data.vertices:
        if vertex.co.z > 1.33 and vertex.co.y < -0.03:
            vertex.co = Vector((0, -0.005, 1.44)) + (vertex.co - Vector((0, -0.005, 1.44))).normalized() * 0.112
    return body


def test_the_bones_of_a_face_go_to_its_landmarks_also_on_a_turned_head(sample):
    for degrees in (0, 25):
        turned = Matrix.Rotation(np.radians(degrees), 3, "Z")
        for vertex in (vertex for ob in sample for vertex in ob.data.vertices if vertex.co.z > 1.31):
            vertex.co = turned @ vertex.co
        result = boneset.fit_rig("human", sample, bind=False)

        def at(bone, end=head, rig=result.rig, back=turned.transposed()):  # noqa: B008
            return np.array(back @ end(rig, bone))

        assert face_of(result).confidence > 0.9 and not face_of(result).skipped
        assert np.linalg.norm(at("eye.L") - EYE) < 0.001 and np.linalg.norm(at("nose.002") - NOSE) < 0.008
        assert at("lip.B.L")[2] < LIPS < at("lip.T.L")[2] < at("lip.B.L")[2] + 0.02
        assert at("lip.T.L.001", tail)[0] == pytest.approx(MOUTH_WIDTH, abs=0.005)
        assert at("teeth.B")[2] < LIPS < at("teeth.T")[2] and np.linalg.norm(at("chin") - CHIN) < 0.02
        for lid, side in (("lid.T.L.002", 1), ("lid.B.L.002", -1)):
            assert 0.004 < side * (at(lid) - EYE)[2] < 0.014
            assert np.linalg.norm(at(lid) - EYE) == pytest.approx(EYE_RADIUS, abs=0.005)


@pytest.mark.parametrize("is_upgraded", [False, True])
def test_a_generated_face_opens_its_mouth_blinks_and_looks_aside_and_its_hand_makes_a_fist(sample, is_upgraded):
    metarig = add_template("human")
    if is_upgraded:
        bpy.ops.pose.rigify_upgrade_face()
    result = boneset.fit_rig(metarig, [*sample, glasses()], generate=True)
    rig, skin, teeth = result.rig, points("Body"), points("Teeth")

    names = ("Body", "Teeth", "Tongue", "Glasses", "Eyes")
    of_skin, of_teeth, of_tongue, *still = moves(rig, lambda: turn(rig, "jaw_master", 20), *names)
    lips = (np.abs(skin[:, 0]) < 0.006) & (skin[:, 1] < -0.098) & (np.abs(skin[:, 2] - LIPS) < 0.006)
    upper, lower = (-of_skin[lips & (side * (skin[:, 2] - LIPS) > 0), 2] for side in (1, -1))
    assert upper.max() < 0.006 and lower.min() > 0.014, "the weights part at the lips"
    assert np.abs(of_skin[np.linalg.norm(skin - NOSE, axis=1) < 0.012]).max() < 0.0015
    is_upper = teeth[:, 2] > LIPS
    assert np.abs(of_teeth[is_upper]).max() < 1e-4 and of_teeth[~is_upper, 2].max() < -0.015
    assert stretch(teeth[~is_upper], of_teeth[~is_upper]) < 1e-4 and of_tongue[:, 2].mean() < -0.005
    assert max(np.abs(each).max() for each in still) < 1e-5

    gap = head(result.metarig, "lid.B.L.002") - head(result.metarig, "lid.T.L.002")
    of_skin, *still = moves(rig, lambda: move(rig, "lid.T.L.002", gap), "Body", "Eyes", "Glasses")
    edge = np.linalg.norm(skin - head(result.metarig, "lid.T.L.002"), axis=1) < 0.004
    assert of_skin[edge, 2].max() < 0.75 * gap.z and max(np.abs(each).max() for each in still) < 1e-5

    eyes = points("Eyes")
    (of_eyes,) = moves(rig, lambda: move(rig, "eye_common" if is_upgraded else "eyes", (0.1, 0, 0)), "Eyes")
    is_left = eyes[:, 0] > 0
    assert stretch(eyes[is_left], of_eyes[is_left]) < 1e-4 and of_eyes[eyes[:, 1].argmin(), 0] > 0.003
    assert np.abs(np.linalg.norm(eyes + of_eyes - EYE, axis=1)[is_left] - EYE_RADIUS).max() < 0.001

    fingers = [f"f_{name}.0{joint}.L" for name in ("index", "middle", "ring", "pinky") for joint in (1, 2, 3)]
    (of_skin,) = moves(rig, lambda: [turn(rig, bone, 70, None) for bone in fingers], "Body")
    tips = (skin + of_skin - WRIST)[((skin - WRIST) @ ALONG > 0.165) & (skin[:, 0] > WRIST[0])]
    assert (tips @ ALONG).max() < 0.11 and (tips @ UPPER).max() < -0.008 and np.abs(tips[:, 1]).max() < 0.055


def test_a_plain_rig_with_a_jaw_and_eyes_needs_no_names_for_them(sample):
    rig = add_template("game")
    with editing(rig) as bones:
        for name, start, end in (
            ("a", (0, -0.01, 1.59), (0, -0.09, 1.54)),
            *((n, (x, -0.07, 1.66), (x, -0.09, 1.66)) for n, x in (("b", 0.03), ("c", -0.03))),
        ):
            bone = bones.new(name)
            bone.head, bone.tail, bone.parent = start, end, bones["Head"]
    rig = boneset.fit_rig(rig, sample).rig
    assert (head(rig, "b") - Vector(EYE)).length < 0.001
    of_teeth, of_eyes = moves(rig, lambda: turn(rig, "a", 20), "Teeth", "Eyes")
    assert ((of_teeth[:, 2] < -0.01) == (points("Teeth")[:, 2] < LIPS)).all() and np.abs(of_eyes).max() < 1e-6


def test_a_head_without_a_face_says_so_and_is_rigid_until_it_is_marked(blank):
    result = boneset.fit_rig("human", blank)
    rig, face = result.rig, face_of(result)
    assert face.skipped and "No face was found" in summary(result)[0]
    boneset.bind(rig, blank)
    assert not len(read_weights(blank, face.bones).weights)
    skull, front = (
        read_weights(blank, ["spine.006"]),
        np.flatnonzero((points("Hero") * (0, -1, 1) > (-1, 0.07, 1.36)).all(axis=1)),
    )
    assert set(front) <= set(skull.vertices[skull.weights > 0.9])

    state, marks = (
        scene_state(),
        {"eyes": [(-0.045, -0.106, 1.46)], "mouth": [(0.03, -0.098, 1.385)], "chin": (0, -0.07, 1.35)},
    )
    for wrong, text in (({}, "no joint for these marks"), (marks | {"mouth": [(0, -0.1, 1.38)]}, "middle of the face")):
        with pytest.raises(boneset.BonesetError, match=text):
            boneset.mark_face(rig, **wrong)
        assert scene_state() == state and not read_pins(rig)
    assert not face_of(boneset.mark_face(rig, **marks)).skipped
    assert tuple(head(rig, "eye.L")) == pytest.approx((0.045, -0.088, 1.46), abs=0.002)
    assert tuple(tail(rig, "lip.B.R.001")) == pytest.approx((-0.03, -0.098, 1.385), abs=0.002)
    assert abs(head(rig, "lid.T.L.002").z - 1.47) < 0.012 and len(read_weights(blank, ["lip.B.L"]).weights)


def test_a_pin_on_an_eye_carries_its_lids_on_both_sides_and_leaves_the_chin(sample):
    rig, shift = boneset.fit_rig("human", sample, bind=False).rig, Vector((0, 0, 0.026))
    names = ("lid.T.L.002", "lid.B.R.001", "brow.T.L.002", "chin", "spine.006")
    before = [head(rig, name) for name in names]
    boneset.pin(rig, "eye.L", head(rig, "eye.L") + shift)
    boneset.refit(rig)
    rises = [(head(rig, name) - old).z for name, old in zip(names, before, strict=True)]
    assert (
        rises[:2] == pytest.approx([0.026] * 2, abs=1e-4) and 0.005 < rises[2] < 0.03 and np.abs(rises[3:]).max() < 1e-4
    )


def test_the_human_without_a_face_has_fingers_and_nothing_to_mark(body):
    result = boneset.fit_rig("faceless_human", body, bind=False)
    assert "f_index.03.L" in result.rig.data.bones and not result.rig.data.bones["spine.006"].children
    with pytest.raises(boneset.BonesetError, match="no eyes, jaw or lips"):
        boneset.mark_face(result.rig, chin=CHIN)


@pytest.mark.corpus
@pytest.mark.parametrize(("file", "template"), [("m2m_horse.glb", "horse"), ("m2m_fox.glb", "wolf")])
def test_a_beasts_jaw_lies_in_its_muzzle_and_its_spine_under_its_back(corpus, file, template):
    old, meshes = corpus_rig(corpus, file)
    old.data.pose_position = "REST"
    refresh()
    mesh = bare_copy(meshes)
    rig, size = boneset.fit_rig(template, mesh, bind=False).rig, max(mesh.dimensions)
    for place in (
        end(rig, bone.name) for bone in rig.data.bones if bone.name.startswith(("jaw", "chin")) for end in (head, tail)
    ):
        _, skin, normal, _ = mesh.closest_point_on_mesh(place)
        assert (place - skin).dot(normal) < 0.004 * size
    middle = head(rig, "spine.004" if template == "horse" else "spine.007")
    back, belly = ((mesh.ray_cast(middle, (0, 0, way))[1] - middle).length for way in (1, -1))
    assert back < 0.33 * (back + belly)


@pytest.mark.parametrize("template", ["game", "mixamo", "unreal"])
@pytest.mark.parametrize("extras", [["JAW"], ["EYES", "JAW"]])
def test_a_lone_jaw_is_of_the_face_and_no_limb(sample, template, extras):
    plain = boneset.fit_rig(template, sample, bind=False).rig
    result = boneset.fit_rig(template, sample, extras=extras, bind=False, remove_limbless=True)
    (jaw,) = [bone for bone in result.rig.data.bones if bone.name.lower().endswith("jaw")]
    assert [(limb.name, limb.skipped) for limb in result.limbs if jaw.name in limb.bones] == [("face", False)]
    skulls = [rig.matrix_world @ rig.data.bones[jaw.parent.name].head_local for rig in (plain, result.rig)]
    assert (skulls[0] - skulls[1]).length < 0.02
