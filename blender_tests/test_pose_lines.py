"""Posing plain and IK rigs by lines of action."""

from itertools import pairwise

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Vector

import boneset
from boneset.scene.movers import Mover
from boneset.scene.neutral import clear_pose
from boneset.scene.nla import key_frames
from boneset.scene.state import editing, refresh
from lines import (
    ARM,
    FRONT,
    LEG,
    SIDE,
    SPINE,
    arc,
    bases,
    bend,
    chain,
    changed,
    joints,
    lengths,
    matrix,
    miss,
    scribble,
    turn,
)  # fmt: skip
from rigs import add_object, constrain, corpus_rig, humanoid, ik_humanoid, scene_state

SIX = list("012345")
DOWN = np.pi


def draw(rig, bones, stroke, view=FRONT, **options):
    boneset.pose_by_line(rig, bones[0], bones[-1], stroke, view, **options)
    return joints(rig, bones)


def on_circle(count=6):
    """Where the chain lies when it follows a quarter circle that starts upward from the origin."""
    angles = (np.arange(count) + 0.5) * np.pi / 2 / count
    return np.cumsum([[0, 0, 0], *(np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)]) / count)], axis=0)


@pytest.mark.parametrize("size", [0.3, 1, 4])
def test_a_chain_takes_the_shape_of_an_arc_of_any_size_and_depth(size):
    stroke = arc((0, 0, 0), 0, np.pi / 2, size) + np.outer(np.linspace(-3, 5, 61), FRONT)
    assert np.allclose(draw(chain(), SIX, stroke), on_circle(), atol=1e-4)


def test_the_line_runs_the_way_that_it_is_named():
    rig = chain()
    boneset.pose_by_line(rig, "5", "0", arc((0, 0, 0), 0, np.pi / 2, 1)[::-1])
    assert np.allclose(joints(rig, SIX), on_circle(), atol=1e-4)


@pytest.mark.parametrize("connected", [True, False])
def test_stretch_puts_every_joint_on_the_stroke(connected):
    stroke = arc((0, 0, 0), 0, np.pi / 2, 1.7)
    assert np.allclose(draw(chain(connected=connected), SIX, stroke, stretch=True), stroke[::10], atol=2e-3)


@pytest.mark.parametrize(("move_root", "start"), [(None, (2, 0, 1)), (True, (2, 0, 1)), (False, (0, 0, 0))])
def test_the_root_moves_within_the_view_plane(move_root, start):
    assert np.allclose(draw(chain(), SIX, arc((2, 7, 1), 0, 1, 1), move_root=move_root)[0], start, atol=1e-5)


def test_depth_is_kept_unless_it_is_to_be_fitted():
    rig = chain()
    turn(rig, **{"1": (0.3, 0, 0), "3": (-0.5, 0, 0)})
    before = joints(rig, SIX)
    after = draw(rig, SIX, arc((0, 0, 0), 0.3, -1.5, 1.4))
    assert np.allclose(after[:, 1], before[:, 1], atol=1e-5) and np.allclose(lengths(after), 1 / 6, atol=1e-5)
    short = arc((0, 0, 0), 0, 1, 0.6)
    assert miss(draw(rig, SIX, short, depth="FIT"), short[::10], FRONT) < 0.03


def test_a_stroke_is_seen_through_a_camera_and_a_mirrored_scaled_object():
    rig, camera = chain(), add_object("Camera", bpy.data.cameras.new("Camera"), (1, -2.5, 1.2))
    camera.rotation_euler = (1.4, 0, 0.3)
    rig.matrix_world = Matrix.LocRotScale(
        (0.2, 0.1, 0), Vector((0.2, 0.3, 1)).to_track_quat("Z", "Y"), (-1.5, 1.5, 1.5)
    )
    start, forward = joints(rig, SIX), camera.matrix_world.col[2].xyz
    wanted = [start[0]]
    for number, span in enumerate(np.diff(start, axis=0)):
        wanted.append(wanted[-1] + np.array(Matrix.Rotation(0.3 * number, 3, forward) @ Vector(span)))
    eye = np.array(camera.location)
    stroke = eye + (np.array(wanted) - eye) * np.linspace(0.5, 3, 7)[:, None]
    assert np.allclose(draw(rig, SIX, stroke, camera), wanted, atol=3e-3)


def test_a_c_irons_out_a_wobble():
    smooth = arc((0, 0, 0), 0, 1.2, 1)
    shaky = smooth + np.outer(np.sin(np.linspace(0, 6 * np.pi, 61)), (0.03, 0, 0))
    turns = np.diff(np.arctan2(*np.diff(draw(chain(12), [str(n) for n in range(12)], shaky, shape="C"), axis=0).T[::2]))
    assert (turns > 0).all()


def test_locks_and_limits_are_obeyed():
    rig = chain()
    for pose in rig.pose.bones:
        pose.rotation_mode = "XYZ"
    rig.pose.bones["1"].lock_rotation = (True, True, True)
    rig.pose.bones["2"].lock_rotation, rig.pose.bones["2"].rotation_euler = (True, True, False), (0.1, 0, 0)
    rig.pose.bones["0"].lock_location = (True, False, True)
    limit = {"owner_space": "LOCAL", "use_limit_z": True, "min_z": -0.1, "max_z": 0.1}
    constrain(rig.pose.bones["4"], "LIMIT_ROTATION", **limit)
    draw(rig, SIX, arc((1, 0, 1), 0, 2.5, 1), (0.3, 1, 0))
    angles = np.array([pose.rotation_euler for pose in rig.pose.bones])
    assert not angles[1].any() and np.allclose(angles[2, :2], (0.1, 0)) and abs(angles[2, 2]) > 0.2
    assert abs(angles[4, 2]) == pytest.approx(0.1, abs=1e-5) and not np.array(rig.pose.bones["0"].location)[::2].any()


@pytest.mark.parametrize(("space", "axes"), [("WORLD", "YZ"), ("LOCAL", "YZ")])
def test_axis_locks_leave_one_plane(space, axes):
    after = draw(chain(), SIX, arc((0, 0, 0), 0, 1.5, 1), (1, 1, 0), lock_axes=axes, lock_space=space)
    assert np.allclose(after[:, 0], 0, atol=1e-5) and abs(after[-1, 1]) > 0.3


def test_the_line_of_a_pose_changes_nothing():
    rig = ik_humanoid()
    turn(rig, Spine=(0.3, 0.2, 0.1), LeftUpperArm=(0.4, 0.5, -0.6), LeftLowerArm=(0, 0, -0.9))
    for ends in (("LeftFoot", "RightHand"), ("Hips", "Head"), ("LeftHand", "RightHand"), ("LeftFoot", "RightFoot")):
        before = joints(rig, rig.pose.bones.keys())
        boneset.pose_by_line(rig, *ends, boneset.body_line(rig, *ends), (1, 2, -0.5))
        assert np.allclose(joints(rig, rig.pose.bones.keys()), before, atol=2e-3), ends


def test_a_line_runs_from_a_foot_to_a_hand_across_the_root():
    rig = humanoid()
    stroke = arc((-0.3, 0, 0.1), -0.3, 0.9, lengths(boneset.body_line(rig, "RightFoot", "LeftHand")[:, ::2]).sum())
    boneset.pose_by_line(rig, "RightFoot", "LeftHand", stroke)
    points = boneset.body_line(rig, "RightFoot", "LeftHand")
    gaps = np.linalg.norm(points[:, None, ::2] - stroke[None, :, ::2], axis=2).min(axis=1)
    assert gaps.mean() < 0.03 * lengths(stroke).sum()


def test_an_arm_swings_out_of_a_t_pose_and_leaves_the_torso_alone():
    rig = humanoid()
    before, shoulder = bases(rig), joints(rig, ARM)[0]
    wanted = np.cumsum([shoulder, (0, 0.05, -0.275), (0, -0.24, -0.07), (0, -0.09, 0)], axis=0)
    assert miss(draw(rig, ARM, wanted + np.array((0, 3, 1)), SIDE), wanted, SIDE) < 0.01
    assert changed(rig, before) == set(ARM)


def test_a_knee_that_is_drawn_backward_stays_straight_and_untwisted():
    rig = humanoid()
    draw(rig, LEG[:2], arc(joints(rig, LEG)[0], DOWN - 0.5, 1.4, 0.84, SIDE), SIDE)
    assert (
        0 <= bend(rig, *LEG[:2])[0] < 1 and matrix(rig, LEG[0])[0, 0] * rig.data.bones[LEG[0]].matrix_local[0][0] > 0.99
    )


def test_a_spine_drawn_from_above_at_a_slant_gains_little_twist():
    rig = humanoid()
    draw(rig, SPINE[1:], arc(joints(rig, SPINE)[1], 0.8, 1, 0.6), (0, 1, -0.6))
    assert max(abs(rig.pose.bones[name].rotation_quaternion.to_swing_twist("Y")[1]) for name in SPINE[1:]) < 0.1


@pytest.mark.parametrize("kind", ["bones", "empties", "no pole"])
def test_an_ik_leg_is_posed_through_its_target_and_pole(kind):
    rig = ik_humanoid(1)
    ik, controls = rig.pose.bones["LeftLowerLeg"].constraints[0], {"LeftFootIK", "LeftPole"}
    if kind == "empties":
        for role, bone in (("", "LeftFootIK"), ("pole_", "LeftPole")):
            setattr(ik, f"{role}target", add_object(bone, None, matrix(rig, bone)[:3, 3]))
            setattr(ik, f"{role}subtarget", "")
        rig.pose.bones["LeftFoot"].constraints[0].mute, controls = True, {"LeftFoot"}
    elif kind == "no pole":
        ik.pole_target, controls = None, {"LeftFootIK", *LEG[:2]}
    start, before = joints(rig, LEG), bases(rig)
    thigh, shin, foot = lengths(start)
    wanted = np.cumsum([start[0], (0, -0.8 * thigh, -0.6 * thigh), (0, 0.6 * shin, -0.8 * shin), (0, 0, -foot)], axis=0)
    after = draw(rig, LEG, wanted, SIDE)
    assert miss(after, wanted, SIDE) < 0.003 and np.allclose(lengths(after), lengths(start), rtol=1e-4)
    assert changed(rig, before) <= controls and ik.influence == 1


def test_ik_feet_stay_planted_until_they_are_freed():
    rig = ik_humanoid(1)
    feet, stroke = joints(rig, ["LeftFoot", "RightFoot"]), arc((0, 0.1, 1.5), 0, -1, 0.8, SIDE)
    assert draw(rig, SPINE, stroke, SIDE)[0, 2] < 1
    assert np.allclose(joints(rig, ["LeftFoot", "RightFoot"]), feet, atol=1e-3)
    boneset.set_limb_end(rig, "leg.L", "FREE")
    assert draw(rig, SPINE, stroke, SIDE, ends={"leg.R": "FREE"})[0, 2] == pytest.approx(1.5, abs=1e-4)
    assert joints(rig, ["LeftFoot", "RightFoot"])[:, 2].min() > 0.5


def test_fixed_fk_feet_stay_while_the_body_crouches():
    rig = humanoid()
    feet, stroke = [matrix(rig, f"{side}Foot") for side in ("Left", "Right")], arc((0, 0.2, 0.6), -0.7, 0.6, 0.8, SIDE)
    after = draw(rig, SPINE, stroke, SIDE, ends={"leg.L": "FIXED", "leg.R": "FIXED"})
    assert np.allclose(after[[0, -1]], stroke[[0, -1]], atol=0.02) and bend(rig, *LEG[:2])[0] > 60
    assert np.allclose([matrix(rig, f"{side}Foot") for side in ("Left", "Right")], feet, atol=1e-3)


def test_a_line_stands_on_its_pinned_foot():
    rig = humanoid()
    foot = matrix(rig, "LeftFoot")
    boneset.pose_by_line(rig, "LeftFoot", "Head", arc((0, 3, 2), 0, -1.2, 1.8, SIDE), SIDE, pins=["LeftFoot"])
    assert np.allclose(matrix(rig, "LeftFoot"), foot, atol=1e-3) and joints(rig, SPINE)[-1, 1] < -0.7


@pytest.mark.parametrize("make", [humanoid, lambda: ik_humanoid(1)], ids=["FK", "IK"])
def test_random_strokes_keep_hinges_pins_and_finite_values(make):
    rig, random = make(), np.random.default_rng(7)
    ends = [
        "Hips",
        "Chest",
        "Head",
        *(side + part for side in ("Left", "Right") for part in ("UpperLeg", "Foot", "UpperArm", "Hand")),
    ]
    hinges = [(f"{side}Upper{limb}", f"{side}Lower{limb}") for side in ("Left", "Right") for limb in ("Arm", "Leg")]
    moves = 0
    for number in range(120):
        if number % 6 == 0:
            clear_pose(rig)
        first, last = map(str, random.choice(ends, 2))
        pins = list(map(str, random.choice([*ends, "LeftLowerArm"], random.integers(3))))
        pinned, before = [joints(rig, [pin]) for pin in pins], bases(rig)
        boneset.pose_by_line(rig, first, last, *scribble(random, joints(rig, [first])[0], 1.7), pins=pins)
        assert np.isfinite(joints(rig, rig.pose.bones.keys())).all()
        assert np.allclose([joints(rig, [pin]) for pin in pins], pinned, atol=1e-3), number
        angles = np.array([bend(rig, *hinge) for hinge in hinges])
        assert angles[:, 0].min() > -0.1 and np.abs(angles[:, 1]).max() < 0.5, number
        moves += bool(changed(rig, before))
    assert moves > 90


def test_twist_is_spread_between_the_two_ends_and_keeps_the_line():
    rig = chain()
    boneset.twist_line(rig, "0", "5", (0.2, 1.2))
    sides = np.array([matrix(rig, name)[:2, 0] for name in SIX])
    assert np.allclose(np.arctan2(sides[:, 1], sides[:, 0]), np.linspace(0.2, 1.2, 6), atol=1e-5)
    rig = humanoid()
    turn(rig, Spine=(0.4, 0, 0), LeftLowerArm=(0, 0, -1))
    for bones in (SPINE, ARM):
        before, tip = joints(rig, bones), matrix(rig, bones[-1])
        boneset.twist_line(rig, bones[0], bones[-1], (0, 1))
        assert np.allclose(joints(rig, bones), before, atol=1e-3)
        assert matrix(rig, bones[-1])[:3, 0] @ tip[:3, 0] == pytest.approx(np.cos(1), abs=1e-3)


@pytest.mark.parametrize("mode", ["XYZ", "ZXY", "QUATERNION", "AXIS_ANGLE"])
def test_keys_stay_continuous_through_two_whole_turns(mode):
    rig = chain(2)
    root = rig.pose.bones["0"]
    root.rotation_mode, values = mode, []
    name = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(mode, "rotation_euler")
    for frame in range(1, 14):
        bpy.context.scene.frame_set(frame)
        # What is on the bone now does not count: the keys beside it do.
        setattr(root, name, root.bl_rna.properties[name].default_array[: len(getattr(root, name))])
        tip = draw(rig, "01", arc((0, 0, 0), frame, 0, 1), key=True)[-1]
        assert np.allclose(tip, (np.sin(frame), 0, np.cos(frame)), atol=1e-4)
        values.append(list(getattr(root, name)))
    assert np.linalg.norm(np.diff(values, axis=0), axis=1).max() < 1.01


def test_auto_keying_is_honoured():
    rig, settings, preferences = chain(), bpy.context.scene.tool_settings, bpy.context.preferences.edit
    draw(rig, SIX, arc((0, 0, 0), 0, 1, 1))
    assert rig.animation_data is None
    settings.use_keyframe_insert_auto = preferences.use_keyframe_insert_available = True
    draw(rig, SIX, arc((0, 0, 0), 0, 1.5, 1))
    assert not key_frames([Mover(rig, name) for name in SIX]).size
    preferences.use_keyframe_insert_available = False
    posed = draw(rig, SIX, arc((1, 0, 0), 0, -1, 1))
    bpy.context.scene.frame_set(9)
    settings.auto_keying_mode = "REPLACE_KEYS"
    assert not np.allclose(draw(rig, SIX, arc((0, 0, 0), 0, 2, 1)), posed, atol=0.1)
    bpy.context.scene.frame_set(10)
    assert np.allclose(joints(rig, SIX), posed, atol=1e-5), "no key was added at frame 9"


def test_lines_are_chosen_by_ends_by_tip_and_by_shape_across_rigs():
    one, other = humanoid(), humanoid()
    other.location.x = 3
    refresh()

    def chosen(*points, **options):
        return boneset.choose_line([one, other], [(x, 0, z) for x, z in points], **options)

    assert chosen((3.18, 1.42), (3.7, 1.43)) == (other, "LeftUpperArm", "LeftLowerArm")
    assert chosen((0.6, 1.5), (-0.2, 0.1), extent="MAXIMAL") == (one, "LeftHand", "RightToes")
    assert chosen((0, 0), (2.2, 1.4), extent="LIMB") == (other, "RightUpperArm", "RightHand")
    assert chosen((0.2, 1.42), (0.45, 1.6), (0.5, 1.92), by="SHAPE") == (one, "LeftUpperArm", "LeftHand")
    assert chosen((3, 0.95), (3.1, 1.35), (3.35, 1.65), by="SHAPE") == (other, "Hips", "Head")


@pytest.mark.parametrize(("toward", "side"), [(-1, "Left"), (1, "Right")])
@pytest.mark.parametrize("start", [(0, 0.95), (-0.02, 0.98), (0.02, 0.92)])
def test_a_kick_from_nearly_the_side_chooses_the_near_leg_and_not_the_hips(toward, side, start):
    kick = arc((0, *start), DOWN + 1, -1.2, 1.1, SIDE)
    chosen = boneset.choose_line(humanoid(), kick, (toward, 0.15, 0), by="SHAPE")
    assert chosen[1:] == (f"{side}UpperLeg", f"{side}Toes")


@pytest.mark.parametrize(("view", "bend"), [(SIDE, -1.2), (SIDE, 0.8), (FRONT, 1.2), (FRONT, -1)])
def test_a_long_bow_from_the_hips_chooses_the_spine_and_not_an_arm(view, bend):
    bow = arc((0, 0, 0.95), 0, bend, 0.95, view)
    assert boneset.choose_line(humanoid(), bow, view, by="SHAPE")[1:] == ("Hips", "Head")


@pytest.mark.corpus
def test_a_stroke_along_a_snake_takes_its_head_too(corpus):
    rig, _ = corpus_rig(corpus, "m2m_snake.glb")
    stroke = boneset.body_line(rig, "head", "tail_tip")
    assert boneset.choose_line(rig, stroke, (0, 0, -1), by="SHAPE")[1:] == ("head", "tail_tip")


def test_one_stroke_poses_two_legs_or_is_shared_along_two_rigs():
    rig = humanoid()
    legs = [(rig, f"{side}UpperLeg", f"{side}Foot") for side in ("Left", "Right")]
    boneset.pose_by_lines(legs, arc((0, 0, 1), DOWN + 1, -1.5, 1, SIDE), SIDE)
    left, right = (boneset.body_line(*leg) for leg in legs)
    assert np.allclose(left * (-1, 1, 1), right, atol=1e-4) and bend(rig, *LEG[:2])[0] > 30
    lower, upper, stroke = chain(), chain(name="Upper"), arc((0, 0, 0), 0, 1, 2, count=120)
    upper.location.z = 1
    boneset.pose_by_lines([(upper, "5", "0"), (lower, "0", "5")], stroke, sharing="SHARED")
    assert np.allclose([joints(lower, SIX), joints(upper, SIX)], [stroke[:61:10], stroke[60::10]], atol=2e-3)


def test_held_hands_stay_together():
    one, other, random = humanoid(), humanoid(), np.random.default_rng(3)
    other.location.x = 1.1
    for rig, side, sign in ((one, "Left", 1), (other, "Right", -1)):
        turn(rig, **{f"{side}UpperArm": (-0.7, 0, 0), f"{side}LowerArm": (0, 0, -0.7 * sign)})
    boneset.set_contact(one, "LeftHand", other, "RightHand")
    for number in range(12):
        hands = matrix(one, "LeftHand"), matrix(other, "RightHand")
        touch = [*(joints(one, ["LeftHand"]).mean(axis=0) + joints(other, ["RightHand"]).mean(axis=0)) / 2, 1]
        rig, bones = [(one, ARM), (other, SPINE)][number % 2]
        before = [bases(one), bases(other)]
        if number < 2:
            draw(rig, bones, arc(joints(rig, bones)[0], [1.2, 0][number], -0.5, 0.6))
            assert changed(other, before[1]) and (number or changed(one, before[0])), "the partner's arm follows"
        else:
            draw(rig, bones, *scribble(random, joints(rig, bones)[0], 1))
        now = matrix(one, "LeftHand"), matrix(other, "RightHand")
        assert np.allclose(
            *(new @ np.linalg.inv(old) @ touch for new, old in zip(now, hands, strict=True)), atol=1.5e-3
        )
    boneset.set_contact(other, "RightHand", one, "LeftHand", held=False)
    before = bases(other)
    draw(one, ARM, arc((0, 0, 0), 0, 1, 1))
    assert not changed(other, before)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"first": "Nope"}, "no bone named 'Nope'"),
        ({"stroke": [(0, 0, 0), (0, 1, 0)]}, "no length"),
        ({"stroke": [(0, 0, 0), (np.nan, 0, 1)]}, "finite"),
        ({"shape": "Z"}, "shape must be one of"),
        ({"lock_axes": "W"}, "letters out of XYZ"),
        ({"pins": ["Nope"]}, "no bone named 'Nope'"),
        ({"ends": {"fin": "FIXED"}}, "no limb named 'fin'.*'leg.L'"),
        ({"first": "Head", "last": "Head"}, "no control can turn the line from 'Head'"),
    ],
)
def test_bad_input_gets_a_message_and_changes_nothing(arguments, message):
    rig = humanoid()
    rig.pose.bones["Head"].lock_rotation = (True, True, True)
    before = scene_state(), bases(rig)
    with pytest.raises(boneset.BonesetError, match=message):
        boneset.pose_by_line(rig, **{"first": "Hips", "last": "Neck", "stroke": arc((0, 0, 0), 0, 1, 1)} | arguments)
    assert scene_state() == before[0] and not changed(rig, before[1]) and not list(rig.keys())


def test_a_foot_that_hangs_from_the_root_goes_with_its_leg():
    rig = humanoid()
    with editing(rig) as bones:
        for side in ("Left", "Right"):
            bones[f"{side}Foot"].use_connect, bones[f"{side}Foot"].parent = False, bones["Root"]
    after = draw(rig, LEG[:2], arc((0, 0, 1), DOWN + 1, -1.5, 1, SIDE), SIDE)
    assert np.allclose(joints(rig, ["LeftFoot"])[0], after[-1], atol=1e-5) and after[-1, 2] > 0.12


def test_a_tail_whose_controls_copy_each_others_curl_is_not_curled_twice():
    rig = chain()
    for before, name in pairwise(SIX):
        spaces = {"owner_space": "LOCAL", "target_space": "LOCAL", "mix_mode": "BEFORE", "use_x": False}
        constrain(rig.pose.bones[name], "COPY_ROTATION", target=rig, subtarget=before, **spaces)
    assert np.allclose(draw(rig, SIX, arc((0, 0, 0), 0, np.pi / 2, 1)), on_circle(), atol=1e-3)
