import bpy
import numpy as np
import pytest
from mathutils import Vector

import boneset
from boneset.animate.scene.replay import Replay
from boneset.fit.scene.templates import add_template
from boneset.pose.scene.pose_record import Holds, write_holds
from boneset.scene.movers import Mover
from boneset.scene.rigify import generate_rig
from boneset.scene.state import editing, refresh, select_only, set_mode
from motions import armature, curves, key, keys_of, length, matrices, miss, most_keys, places, s_curve, set_moving
from rigs import constrain, corpus_rig, head, humanoid, ik_humanoid

ARM = ("LeftUpperArm", "LeftLowerArm", "LeftHand")


def s_in_reach(rig, arm=ARM):
    """Below and beside the shoulder, from a quarter of the arm's length to nine tenths."""
    shoulder, elbow, wrist = (places(rig, name, [1])[0] for name in arm)
    reach = length([shoulder, elbow, wrist])
    return s_curve(shoulder + reach * np.array([0.6 * np.sign(wrist[0] - shoulder[0] or 1), 0, -0.1]), 0.9 * reach)


def keyed(rig):
    return {curve.data_path.split('"')[1] for curve in curves(rig)}


def jerk(rig, bone, frames=range(1, 49)):
    """The largest change of speed from one frame to the next."""
    return np.linalg.norm(np.diff(places(rig, bone, frames), 2, axis=0), axis=1).max()


def assert_hinged(rig, upper, lower, end):
    """The bend stays on the side, and in the plane, that it has at rest."""
    joints = [head(rig, name) for name in (upper, lower, end)]
    rest = (joints[1] - joints[0]).cross(joints[2] - joints[1]).normalized()
    axes = matrices(rig, upper)[:, :3, :3] @ (rig.data.bones[upper].matrix_local.to_3x3().inverted() @ rest)
    a, b, c = (places(rig, name) for name in (upper, lower, end))
    bends = np.cross(b - a, c - b) / length(joints) ** 2
    assert np.sum(bends * axes, axis=1).min() > -1e-3 and np.linalg.norm(np.cross(bends, axes), axis=1).max() < 0.02


@pytest.mark.parametrize("kind", ["QUATERNION", "XYZ", "AXIS_ANGLE", "loose", "small and turned", "moving"])
def test_an_fk_hand_follows_an_s_on_a_hinged_elbow_without_pops(kind):
    rig = humanoid()
    if kind.isupper():
        for pose in rig.pose.bones:
            pose.rotation_mode = kind
    elif kind == "loose":
        with editing(rig) as bones:
            for bone in bones:
                bone.use_connect = False
    elif kind == "moving":
        key(rig.pose.bones["Spine"], "rotation_quaternion", {1: (1, 0, 0, 0), 48: (1, 0.1, 0.2, 0)})
    else:
        rig.scale, rig.rotation_euler = (0.01, 0.01, 0.01), (0, 0.3, 0.5)
    stroke, chest = s_in_reach(rig), matrices(rig, "UpperChest")
    result = boneset.animate_along(rig, "LeftHand", stroke, frames=(1, 48), view=(0, 1, 0))
    assert miss(places(rig, "LeftHand"), stroke) < 0.015 and result.miss < 0.015 and most_keys(rig) <= 10
    assert set(result.controls) == set(ARM[:2]) and all("rotation" in curve.data_path for curve in curves(rig))
    assert np.array_equal(matrices(rig, "UpperChest"), chest)
    assert jerk(rig, "LeftLowerArm") < 0.75 * length(stroke) / 47
    if kind != "small and turned":
        assert_hinged(rig, *ARM)


@pytest.mark.parametrize("seed", range(6))
def test_wild_strokes_keep_the_knee_and_never_snap(seed):
    rig, random = humanoid(), np.random.default_rng(seed)
    times = np.linspace(0, 1, 80)[:, None]
    stroke = np.array((0.1, 0, 0.6)) + sum(
        0.3 * np.sin(random.uniform(2, 8, 3) * times + random.uniform(0, 6, 3)) for _ in "ab"
    )
    view = (np.cos(seed), np.sin(seed), 0)
    boneset.animate_along(rig, "LeftFoot", stroke, (1, 48), view, tolerance=0.001)
    assert_hinged(rig, "LeftUpperLeg", "LeftLowerLeg", "LeftFoot")
    assert np.linalg.norm(np.diff(places(rig, "LeftLowerLeg"), axis=0), axis=1).max() < 3 * length(stroke) / 47


def test_a_chain_with_no_hinge_follows_by_its_tail():
    names = [f"b{index}" for index in range(5)]
    rig = armature(**{name: ((0, 0, z), (0, 0, z + 1), f"b{z - 1}") for z, name in enumerate(names)})
    stroke = s_curve((0, 0, 3), 2.5)
    boneset.animate_along(rig, "b4", stroke, (1, 48), end="TAIL")
    assert miss((matrices(rig, "b4") @ (0, 1, 0, 1))[:, :3], stroke) < 0.015 and most_keys(rig) <= 10
    assert not [curve for curve in curves(rig) if "location" in curve.data_path]


@pytest.mark.parametrize("rooted", [False, True])
def test_a_bare_straight_arm_bends_and_its_root_stays(rooted):
    arm = {
        "upper": ((0, 0, 1), (1, 0, 1), "root"),
        "fore": ((1, 0, 1), (2, 0, 1), "upper"),
        "hand": ((2, 0, 1), (2.3, 0, 1), "fore"),
    }
    rig, stroke = (
        armature(**({"root": ((0, 0, 0), (0, 0, 1), None)} if rooted else {}), **arm),
        s_curve((1.2, 0, 1), 1.5),
    )
    assert boneset.animate_along(rig, "hand", stroke, (1, 48)).controls == ("upper", "fore")
    assert miss(places(rig, "hand"), stroke) < 0.015


@pytest.mark.corpus
@pytest.mark.parametrize(
    ("file", "arm"),
    [
        ("kaykit_knight.glb", ("upperarm.l", "lowerarm.l", "wrist.l")),
        ("m2m_male.glb", ("upperarm_l", "lowerarm_l", "hand_l")),
    ],
)
def test_an_imported_hand_follows_over_its_own_animation_without_leaving_its_arm(corpus, file, arm):
    rig, _ = corpus_rig(corpus, file)
    stroke = s_in_reach(rig, arm)
    result = boneset.animate_along(rig, arm[2], stroke, (1, 48))
    wrist, elbow = places(rig, arm[2]), places(rig, arm[1])
    assert miss(wrist, stroke) < 0.03 and arm[2] not in result.controls
    assert np.ptp(np.linalg.norm(wrist - elbow, axis=1)) < 1e-3 * length(stroke)


def test_a_goal_out_of_reach_is_reported_and_the_body_can_help():
    rig = humanoid()
    far = [(0.7, 0, 1.5), (0.85, 0, 1.2), (0.7, 0, 0.85)]
    feet = places(rig, "LeftFoot")
    limb = boneset.animate_along(rig, "LeftHand", far, (1, 48))
    assert limb.miss > 0.05 and set(limb.controls) == {"LeftShoulder", *ARM[:2]}
    body = boneset.animate_along(rig, "LeftHand", far, (1, 48), chain="ROOT")
    assert body.miss < 0.03 and "Spine" in body.controls and np.array_equal(places(rig, "LeftFoot"), feet)


@pytest.mark.parametrize("kept", ["drawn", "held", "pinned"])
def test_the_other_hand_keeps_its_path_while_the_body_bends(kept):
    rig = humanoid()
    boneset.animate_along(rig, "RightHand", [(-0.3, 0, 1.2), (-0.25, 0, 1.5)], (1, 48))
    if kept != "drawn":
        bpy.context.scene.frame_set(1)
        rig.animation_data.action = None
    if kept == "pinned":
        write_holds(rig, Holds(pins=["RightHand"]))
    before, stroke = places(rig, "RightHand"), [(0.6, 0, 1.5), (0.82, 0, 1.35), (0.75, 0, 1.1)]
    result = boneset.animate_along(
        rig, "LeftHand", stroke, (1, 48), chain="ROOT", hold=["RightHand"] * (kept == "held")
    )
    assert result.miss < 0.03 and np.abs(places(rig, "UpperChest") - np.array(head(rig, "UpperChest"))).max() > 0.01
    assert np.abs(places(rig, "RightHand") - before).max() < 0.005


def test_a_hands_local_space_is_that_of_its_shoulder():
    rig = humanoid()
    set_moving(rig.pose.bones["Hips"])
    stroke = s_in_reach(rig)
    boneset.animate_along(rig, "LeftHand", stroke, (1, 48), space="LOCAL")
    shoulder = matrices(rig, "LeftShoulder")
    assert miss((shoulder[0] @ np.linalg.inv(shoulder) @ matrices(rig, "LeftHand"))[:, :3, 3], stroke) < 0.015


def test_limits_and_locks_are_obeyed():
    rig = humanoid()
    upper = rig.pose.bones["LeftUpperArm"]
    upper.rotation_mode, upper.lock_rotation[1] = "XYZ", True
    constrain(upper, "LIMIT_ROTATION", owner_space="LOCAL", use_limit_x=True, min_x=-0.3, max_x=0.3)
    boneset.animate_along(rig, "LeftHand", s_in_reach(rig), (1, 48), tolerance=0.001)
    own = {curve.array_index: [curve.evaluate(frame) for frame in range(1, 49)] for curve in curves(rig, upper.name)}
    assert 1 not in own and 0.29 < np.abs(own[0]).max() < 0.31


@pytest.mark.parametrize("layer", [None, "Fix"])
def test_a_redrawn_stretch_of_a_chain_meets_the_rest(layer):
    rig = humanoid()
    boneset.animate_along(rig, "LeftHand", [(0.5, 0, 1.1), (0.5, 0, 1.75)], (1, 48))
    wrist, elbow = places(rig, "LeftHand"), places(rig, "LeftLowerArm")
    shares = np.linspace(0, 1, 30)[:, None]
    bulge = wrist[11] + (wrist[35] - wrist[11]) * shares + np.sin(np.pi * shares) * (0.12, 0, 0)
    assert boneset.animate_along(rig, "LeftHand", bulge, (1, 48), redraw=True, layer=layer).frames == (8, 40)
    moved = np.linalg.norm(places(rig, "LeftLowerArm") - elbow, axis=1)
    assert moved[:8].max() < 1e-4 and moved[39:].max() < 1e-4 and max(moved[8], moved[38]) < 0.005
    assert abs(places(rig, "LeftHand")[23, 0] - 0.62) < 0.01 and jerk(rig, "LeftLowerArm") < 0.015
    if layer:
        rig.animation_data.nla_tracks[layer].mute = True
        assert np.allclose(places(rig, "LeftLowerArm"), elbow, atol=1e-5)


def test_a_foot_in_ik_is_moved_through_its_control():
    rig = ik_humanoid(1)
    stroke = s_curve((0.2, 0, 0.4), 0.4)
    for bone, limit in (("LeftFootIK", 0.01), ("LeftFoot", 0.03)):
        rig.animation_data_clear()
        boneset.animate_along(rig, bone, stroke[:: 1 if bone == "LeftFoot" else -1], (1, 48))
        assert miss(places(rig, bone), stroke[:: 1 if bone == "LeftFoot" else -1]) < limit
        assert "LeftFootIK" in keyed(rig) and "LeftLowerLeg" not in keyed(rig)


def test_a_bone_that_nothing_can_bring_says_what_to_do():
    rig = armature(only=((0, 0, 0), (0, 0, 1), None))
    rig.pose.bones["only"].lock_location = (True,) * 3
    with pytest.raises(boneset.BonesetError, match=r"'only' of 'Rig' cannot move.*follow its tail"):
        boneset.animate_along(rig, "only", s_curve((0, 0, 0), 1), (1, 48))
    assert keys_of(rig) == {}


def test_rigify_hands_in_ik_and_in_fk():
    rig = generate_rig(add_template("basic_human"))
    refresh()
    stroke, switch = (
        s_in_reach(rig, ("upper_arm_fk.L", "forearm_fk.L", "hand_fk.L")),
        rig.pose.bones["upper_arm_parent.L"],
    )
    boneset.animate_along(rig, "hand_ik.L", stroke, frames=(1, 48), view=(0, 1, 0))
    assert keyed(rig) == {"hand_ik.L"} and most_keys(rig) <= 10
    assert miss(places(rig, "hand_ik.L"), stroke) < 0.01 and miss(places(rig, "DEF-hand.L"), stroke) < 0.01

    for value, bone, line in ((0.0, "hand_fk.L", stroke), (1.0, "DEF-hand.L", stroke[::-1])):
        switch["IK_FK"] = value
        rig.update_tag()
        result = boneset.animate_along(rig, "hand_fk.L", line, frames=(1, 48), view=(0, 1, 0))
        assert set(result.controls) == {"upper_arm_fk.L", "forearm_fk.L"} and switch["IK_FK"] == value
        assert miss(places(rig, bone), line) < 0.015 and most_keys(rig) <= 10

    for name in ("root", "torso", "chest"):
        set_moving(rig.pose.bones[name], 0.6)
    boneset.animate_along(rig, "hand_ik.L", stroke, frames=(1, 48))
    assert miss(places(rig, "hand_ik.L"), stroke) < 0.01 and most_keys(rig) <= 10
    for name in ("hand_ik.L", "hand_fk.L", "foot_ik.L", "head"):
        replayed = Replay(range(1, 49, 9)).places(Mover(rig, name), Vector())
        assert np.allclose(replayed, places(rig, name, range(1, 49, 9)), atol=1e-4)


@pytest.mark.parametrize(
    ("bone", "options", "says"),
    [
        ("Head", {}, "set Chain to To the Root"),
        ("Head", {"chain": "ROOT"}, "the body cannot reach"),
        ("Head", {"keep_keys": True}, "turn Add Keys on"),
        ("Hips", {}, "a constraint holds it back"),
    ],
)
def test_the_tool_says_what_to_do_about_a_miss(bone, options, says, capfd):
    rig = humanoid()
    key(rig.pose.bones["Neck"], "rotation_quaternion", {1: (1, 0, 0, 0), 6: (1, 0, 0, 0)})
    rig.pose.bones["Hips"].constraints.new("LIMIT_LOCATION").use_max_x = True
    select_only([], rig)
    set_mode(rig, "POSE")
    rig.data.bones.active = rig.data.bones[bone]
    points = np.linspace(head(rig, bone), (2, 0, 1), 5)
    stroke = [{"name": "", "location": point, "time": 0, "frame": 0, "pressure": 1} for point in points]
    bpy.ops.boneset.animate_along(stroke=stroke, range="CHOSEN", frame_end=6, **options)
    assert says in capfd.readouterr().out
