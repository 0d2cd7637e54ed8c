import bpy
import numpy as np
import pytest
from bpy_extras.object_utils import world_to_camera_view
from mathutils import Vector

import boneset
from boneset.scene.state import existing_data, refresh
from motions import (
    FRAMES,
    at_shares,
    carried_control,
    curves,
    evenly,
    key,
    keys_of,
    length,
    matrices,
    miss,
    most_keys,
    moving_camera,
    places,
    s_curve,
    set_moving,
)
from rigs import add_object, constrain

S = s_curve((1, 5, 1), 2)
CLOSE = 0.0051 * length(S)
LINE = [(0, 0, 0), (1, 0, 0), (4, 0, 0)]


@pytest.fixture
def ball():
    return add_object("Ball", location=(0.3, 0.7, 0.2))


@pytest.fixture
def rolling(ball):
    key(
        ball,
        "location",
        {-20: (-3, 0, 1), -5: (-1, 1, 0), 12: (1, 0, 0.5), 30: (3, 1, 0), 60: (6, 0, 0.6), 80: (7, 0, 0)},
    )
    return ball


def test_an_object_follows_an_s_with_few_smooth_keys_at_its_own_depth(ball):
    result = boneset.animate_along(ball, None, S, frames=(1, 48), view=(0, 1, 0))
    found = places(ball)
    assert miss(found, S) == pytest.approx(result.miss, abs=1e-4) and result.miss < 0.0051
    assert most_keys(ball) == result.keys <= 6 and np.allclose(found[:, 1], 0.7)
    x, z = ([key.co.x for key in curve.keyframe_points] for curve in curves(ball))
    assert x == z and result.frames == (1, 48) == (x[0], x[-1])
    assert {key.handle_left_type for curve in curves(ball) for key in curve.keyframe_points} == {"ALIGNED"}


@pytest.mark.parametrize("carried", ["parent", "world axes", "unturned", "child of", "object", "bone"])
def test_a_control_follows_an_s_whatever_carries_it(carried, ball):
    rig = carried_control()
    ob, bone = (ball, None) if carried in {"object", "bone"} else (rig, "control")
    rig.data.bones["control"].use_local_location = carried != "world axes"
    rig.data.bones["control"].use_inherit_rotation = carried != "unturned"
    rig.scale, rig.rotation_euler = (0.01, 0.02, -0.01) if carried == "parent" else (1, 1, 1), (1, 0, 0.4)
    if carried == "child of":
        set_moving(ball, -1)
        constrain(rig.pose.bones["control"], "CHILD_OF", target=ball)
    elif carried == "object":
        ball.parent = rig
        set_moving(rig)
    elif carried == "bone":
        ball.parent, ball.parent_type, ball.parent_bone = rig, "BONE", "base"
        constrain(ball, "DAMPED_TRACK", target=add_object("Aim", location=(5, 5, 5)))
    before, base = places(ob, bone), matrices(rig, "base")
    boneset.animate_along(ob, bone, S, frames=(1, 48))
    found = places(ob, bone)
    assert miss(found, S) < 0.01 and most_keys(ob, bone) <= 10
    assert np.abs(found - before)[:, 1].max() < 2 * CLOSE and np.array_equal(matrices(rig, "base"), base)


def test_the_tolerance_trades_keys_for_closeness():
    shares = (0, 0.001, 0.02, 1)
    results = [boneset.animate_along(add_object("Ball"), None, S, (1, 48), tolerance=share) for share in shares]
    assert [result.keys for result in results] == sorted({result.keys for result in results}, reverse=True)
    assert results[0].miss < 1e-6 and results[1].miss < 0.00101 and results[-1].keys == 2


def test_local_space_holds_the_chosen_control_still():
    rig, other = carried_control(), add_object("Other")
    set_moving(other, -1)
    bpy.context.scene.frame_set(30)
    for reference, then in ((None, matrices(rig, "base")), (other, matrices(other))):
        boneset.animate_along(rig, "control", S, (1, 48), space="LOCAL", reference=reference)
        shown = (then[29] @ np.linalg.inv(then) @ matrices(rig, "control"))[:, :3, 3]
        assert miss(shown, S) < 0.01 < miss(places(rig, "control"), S)
        assert np.allclose(
            boneset.trajectory(rig, "control", (1, 48), space="LOCAL", reference=reference), shown, atol=1e-4
        )


def test_dynamic_space_lays_time_across_the_screen():
    rig = carried_control()
    bpy.context.scene.frame_set(10)
    boneset.animate_along(rig, "control", S, (1, 48), space="DYNAMIC", spread=0.1)
    shown = places(rig, "control") + np.outer(np.array(FRAMES) - 10, (0.1, 0, 0))
    assert miss(shown, S) < 0.01
    assert np.allclose(boneset.trajectory(rig, "control", (1, 48), space="DYNAMIC", spread=0.1), shown, atol=1e-4)


@pytest.mark.parametrize("space", ["GLOBAL", "LOCAL", "DYNAMIC", "CAMERA"])
def test_every_space_is_drawn_through_a_moving_camera(space):
    rig, camera, scene = carried_control(), moving_camera(), bpy.context.scene
    scene.frame_set(20)
    boneset.animate_along(rig, "control", S, (1, 48), camera, space=space)
    shown = boneset.trajectory(rig, "control", (1, 48), camera, space=space)
    found, drawn = (np.array([world_to_camera_view(scene, camera, Vector(p)).xy for p in line]) for line in (shown, S))
    found[:, 0], drawn[:, 0] = found[:, 0] * 16 / 9, drawn[:, 0] * 16 / 9
    assert np.linalg.norm(found - evenly(drawn, 48), axis=1).max() < 0.01 * length(drawn)


@pytest.mark.parametrize("kind", ["PERSP", "ORTHO"])
def test_camera_space_is_what_the_film_shows_through_a_move_and_a_zoom(kind):
    rig, camera, scene = carried_control(), moving_camera(), bpy.context.scene
    camera.data.type, scene.render.resolution_y = kind, scene.render.resolution_x
    for name, values in {"lens": (50, 70), "ortho_scale": (6, 4), "shift_x": (0, 0.1)}.items():
        key(camera.data, name, dict(zip((1, 48), values, strict=True)))
    drawn = np.array([world_to_camera_view(scene, camera, Vector(point)).xy for point in S])
    boneset.animate_along(rig, "control", S, (1, 48), camera, space="CAMERA")
    for frame, wanted in zip(FRAMES, evenly(drawn, 48), strict=True):
        scene.frame_set(frame)
        filmed = world_to_camera_view(scene, camera, rig.pose.bones["control"].head).xy
        assert np.linalg.norm(filmed - Vector(wanted)) < 0.01 * length(drawn)


@pytest.mark.parametrize(
    ("options", "frames", "wanted"),
    [
        ({}, range(1, 6), [0, 1, 2, 3, 4]),
        ({"timing": "RHYTHM"}, range(1, 6), [0, 0.5, 1, 2.5, 4]),
        ({"timing": "RHYTHM", "times": (0, 0.3, 0.4)}, range(1, 6), [0, 1 / 3, 2 / 3, 1, 4]),
        ({"timing": "RECORDED", "times": (10, 12, 13)}, range(10, 14), [0, 0.5, 1, 4]),
    ],
)
def test_timings(ball, options, frames, wanted):
    result = boneset.animate_along(ball, None, LINE, (1, 5), tolerance=1e-4, **options)
    assert result.frames == (frames[0], frames[-1]) and np.allclose(places(ball, None, frames)[:, 0], wanted, atol=1e-3)


def test_a_first_recording_stays_where_it_ends(ball):
    key(ball, "rotation_euler", {1: (0, 0, 0), 48: (1, 0, 0)})
    result = boneset.animate_along(ball, None, LINE, timing="RECORDED", times=(10, 15, 20), redraw=True)
    assert result.frames == (10, 20) and np.allclose(places(ball)[19:, 0], 4, atol=0.03)


def test_a_recording_goes_back_only_to_motion_that_follows_it(ball):
    key(ball, "location", {1: (0, 0, 0), 48: (1, 0, 0)})
    before = places(ball)
    result = boneset.animate_along(ball, None, LINE, timing="RECORDED", times=(1, 10, 20), redraw=True)
    assert result.frames == (1, 24) and np.allclose(places(ball)[23:], before[23:], atol=1e-4)


def test_a_recording_starts_where_the_stroke_does(ball):
    boneset.animate_along(ball, None, LINE, timing="RECORDED", times=(1, 1, 4), tolerance=1e-4)
    assert np.allclose(places(ball, None, range(1, 5))[:, 0], [0, 2, 3, 4], atol=1e-3)


def test_the_existing_timing_keeps_its_ease(ball):
    key(ball, "location", {1: (0, 0, 0), 48: (1, 0, 0)})
    eased = places(ball)[:, 0]
    boneset.animate_along(ball, None, S, (1, 48), timing="EXISTING")
    assert np.abs(places(ball) - at_shares(S, eased))[:, ::2].max() < CLOSE


def test_the_range_is_the_scenes_or_from_now_or_the_nearest_keys(rolling):
    scene = bpy.context.scene
    scene.frame_set(20)
    spans = {("KEYS", 1): 19, ("KEYS", 2): 66, ("SCENE", 1): 250, ("CURRENT", 1): 231}
    assert {how: len(boneset.trajectory(rolling, None, how[0], around=how[1])) for how in spans} == spans
    assert boneset.animate_along(rolling, None, S, "KEYS", around=1).frames == (12, 30)
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 5, 40
    assert boneset.animate_along(rolling, None, S, "CURRENT").frames == (20, 40) and scene.frame_current == 20


def test_keys_outside_the_range_and_the_motion_beyond_them_are_untouched(rolling):
    def outside():
        far = places(rolling, None, [*range(-25, -4), *range(60, 85)])
        return keys_of(rolling, lambda frame: not 1 <= frame <= 48), far.tolist()

    before = outside()
    boneset.animate_along(rolling, None, S, (1, 48))
    assert outside() == before and miss(places(rolling), S) < 0.01


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR"])
def test_a_redrawn_stretch_blends_in_and_the_rest_plays_as_before(rolling, interpolation):
    for point in (point for curve in curves(rolling) for point in curve.keyframe_points):
        point.interpolation = interpolation
    frames = np.arange(-25, 85.0)
    before = places(rolling, None, frames)
    shares = np.linspace(0, 1, 30)[:, None]
    arch = before[45] * (1 - shares) + before[70] * shares + np.sin(np.pi * shares) * (0, 0, 1) + (0, 0, 0.02)
    result = boneset.animate_along(rolling, None, arch, (-20, 80), redraw=True)
    after, inside = places(rolling, None, frames), (frames > 16) & (frames < 49)
    assert result.frames == (16, 49) and np.abs(after - before)[~inside].max() < 1e-4
    assert np.abs(after[49:67] - evenly(arch, 26)[4:-4])[:, ::2].max() < 0.0051 * length(arch)
    for end in result.frames:
        near = places(rolling, None, [end - 0.02, end, end + 0.02])
        assert np.abs(np.diff(near, 2, axis=0)).max() / 0.02 < 0.003


def test_existing_keys_keep_their_times_and_more_come_only_if_allowed(ball):
    key(ball, "location", dict.fromkeys((1, 12.5, 24, 36, 48), (0, 0, 0)))
    curves(ball)[0].keyframe_points[2].type = "BREAKDOWN"
    times = set(keys_of(ball))
    assert boneset.animate_along(ball, None, S, (-9, 99), keep_keys=True).frames == (1, 48)
    assert set(keys_of(ball)) == times and miss(places(ball), S) < 0.01
    assert curves(ball)[0].keyframe_points[2].type == "BREAKDOWN"
    wave = np.column_stack([np.linspace(0, 4, 99), np.zeros(99), 0.3 * np.sin(np.linspace(0, 25, 99))])
    assert boneset.animate_along(ball, None, wave, (1, 48), keep_keys=True).miss > 0.01 and set(keys_of(ball)) == times
    boneset.animate_along(ball, None, wave, (1, 48), keep_keys=True, add_keys=True)
    assert set(keys_of(ball)) > times and miss(places(ball), wave) < 0.0051


def test_redrawing_with_kept_keys_adds_none(rolling):
    times, before = set(keys_of(rolling)), places(rolling)
    boneset.animate_along(rolling, None, [before[19], (3, 0, 2), before[44]], (-20, 80), redraw=True, keep_keys=True)
    assert set(keys_of(rolling)) == times and places(rolling)[29, 2] > 1


def test_locked_axes_stay():
    rig = carried_control()
    before = places(rig, "control")
    boneset.animate_along(rig, "control", S, (1, 48), lock_axes="Z")
    found = places(rig, "control")
    assert np.abs(found - before)[:, 1:].max() < CLOSE and np.abs(found - evenly(S, 48))[:, 0].max() < CLOSE

    rig.pose.bones["control"].lock_location[0] = True
    held = {name: value for name, value in keys_of(rig).items() if name[1] != 1 or "base" in name[0]}
    boneset.animate_along(rig, "control", S, (1, 48), lock_axes=("Z",), lock_space="LOCAL")
    assert held.items() < keys_of(rig).items() and np.abs(places(rig, "control") - found).max() > 0.1


@pytest.mark.parametrize("under", ["nothing", "action", "strip", "strip and action"])
def test_a_layer_adds_to_what_plays_and_can_be_muted(ball, under):
    if under != "nothing":
        set_moving(ball)
    if "strip" in under:
        animation = ball.animation_data
        animation.nla_tracks.new().strips.new("Base", 1, animation.action)
        animation.action = None
    if under == "strip and action":
        key(ball, "location", {1: (1, 1, 1), 48: (2, 1, 0)})
    before = matrices(ball)
    boneset.animate_along(ball, None, S, (1, 48), layer="Drawn")
    assert miss(places(ball), S) < 0.01
    ball.animation_data.nla_tracks["Drawn"].mute = True
    assert np.allclose(matrices(ball), before, atol=1e-5)
    ball.animation_data.nla_tracks["Drawn"].mute = False
    for layer, stroke in ((None, S[::-1]), ("More", S + 1)):
        boneset.animate_along(ball, None, stroke, (1, 48), layer=layer)
        assert miss(places(ball), stroke) < 0.01


def test_a_strip_is_edited_in_its_own_time_in_tweak_mode(rolling):
    animation = rolling.animation_data
    track = animation.nla_tracks.new()
    strip = track.strips.new("Base", -30, animation.action)
    animation.action, strip.scale, strip.select, animation.nla_tracks.active = None, 2, True, track
    animation.use_tweak_mode = True
    assert animation.use_tweak_mode and animation.action == strip.action
    boneset.animate_along(rolling, None, S, (1, 48))
    assert miss(places(rolling), S) < 0.01


def test_the_frame_the_unkeyed_pose_and_the_data_stay_as_they_were():
    rig = carried_control()
    bpy.context.scene.frame_set(7)
    rig.pose.bones["base"].location = (3, 3, 3)
    refresh()
    data = existing_data()
    boneset.animate_along(rig, "control", S, (1, 48))
    assert rig.pose.bones["base"].location[:] == (3, 3, 3) and bpy.context.scene.frame_current == 7
    assert existing_data() == data and len(bpy.data.scenes) == 1


def test_noise_stays_on_top_and_odd_names_stay_names():
    rig = carried_control()
    name = rig.data.bones["control"].name = 'a"].b\\'
    key(rig.pose.bones[name], "location", {1: (0, 0, 0)})
    (noise,) = [curve.modifiers.new("NOISE") for curve in curves(rig)[-1:]]
    assert boneset.animate_along(rig, name, S, (1, 48)).keys <= 10 and not noise.mute
    noise.mute = True
    assert miss(places(rig, name), S) < 0.01


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"rig": "Rig"}, "not an object"),
        ({"bone": "nose"}, "no bone named 'nose'"),
        ({"stroke": [(0, 0, 0), (0, 1, 0)]}, "no length"),
        ({"stroke": [(0, 0, 0), (np.nan, 1, 0)]}, "finite"),
        ({"frames": (5, 5)}, "end after"),
        ({"frames": (1, 10**6)}, "more than"),
        ({"frames": (1, np.inf)}, "not a frame"),
        ({"frames": 48}, "first frame and the last"),
        ({"bone": None, "frames": "KEYS"}, "fewer than two keys"),
        ({"keep_keys": True}, "fewer than two keys"),
        ({"space": "CAMERA"}, "needs a camera"),
        ({"space": "local"}, "space must be one of"),
        ({"timing": "RECORDED"}, "needs times"),
        ({"timing": "RHYTHM", "times": [1, 2]}, "for each point"),
        ({"timing": "RHYTHM", "times": -np.arange(len(S))}, "never falling"),
        ({"tolerance": -1}, "tolerance"),
        ({"lock_axes": "XYZ"}, "nothing can move"),
        ({"lock_axes": "W"}, "must name axes"),
        ({"layer": 3}, "layer must be"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(changes, says):
    rig = carried_control()
    before = keys_of(rig), existing_data()
    with pytest.raises(boneset.BonesetError, match=says):
        boneset.animate_along(**{"rig": rig, "bone": "control", "stroke": S, "frames": (1, 48), **changes})
    assert (keys_of(rig), existing_data()) == before and len(bpy.data.scenes) == 1


def test_what_cannot_move_says_why(ball):
    constrain(ball, "COPY_LOCATION", target=add_object("Leader"), name="Follow")
    with pytest.raises(boneset.BonesetError, match="'Ball' is placed by its constraint 'Follow'"):
        boneset.animate_along(ball, None, S, (1, 48))
    assert ball.animation_data is None
