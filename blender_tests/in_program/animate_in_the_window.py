"""Draws, redraws and records a trajectory, bakes key lines, poses ghosts, and undoes."""

import bpy
import numpy as np
from mathutils import Vector
from window import (
    area,
    click,
    drag,
    in_viewport,
    let_go,
    look,
    on_screen,
    press,
    region,
    screenshot,
    send,
    settle,
    until,
    use_tool,
)

import boneset
from boneset.animate.scene import ghosts
from boneset.animate.scene.key_lines import read_key_lines
from boneset.animate.ui import trajectory_overlay
from boneset.fit.scene.templates import add_template
from boneset.scene.channels import played_curves
from boneset.scene.movers import Mover
from boneset.scene.nla import key_frames
from boneset.scene.state import select_only, set_mode

TURN = np.linspace(0, 2 * np.pi, 41)
WAVE = np.column_stack([TURN / np.pi - 1, 0 * TURN, 1 + 0.4 * np.sin(TURN)])


def draw(points, release=True, **modifiers):
    # A simulated drag takes its modifiers from the last key before it.
    yield from press("F19", **modifiers)
    yield from drag([on_screen(point) for point in points], release, **modifiers)


def path(name, bone=None):
    return boneset.trajectory(bpy.data.objects[name], bone, (1, 48))


def gap(points, line):
    dense = np.linspace(line[:-1], line[1:], 20).reshape(-1, 3)
    return np.linalg.norm((points[:, None] - dense)[..., ::2], axis=2).min(axis=1).max()


def options():
    with in_viewport():
        return trajectory_overlay.tool_options(bpy.context)


def is_shown(name, bone=None):
    with in_viewport():
        shown = trajectory_overlay.current(bpy.context, options())
    return bool(shown) and np.allclose(shown[0].track.places, path(name, bone), atol=1e-5)


def remember():
    with in_viewport():
        bpy.ops.ed.undo_push()


def trajectories():
    yield from use_tool("boneset.trajectory_object")
    yield from draw(WAVE)
    drawn = path("Cube")
    assert gap(drawn, WAVE) < 0.03 and np.abs(drawn[[0, -1]] - WAVE[[0, -1]]).max() < 0.01, (
        gap(drawn, WAVE),
        drawn[[0, -1]],
    )
    assert (
        max(len(curve.keyframe_points) for curve in played_curves(bpy.data.objects["Cube"].animation_data).fcurves) < 11
    )
    yield from until(lambda: is_shown("Cube"))

    arch = np.linspace(drawn[14], drawn[33], 21) + np.outer(np.sin(TURN[:21]), (0.35, 0, 0.35))
    yield from draw(arch)
    redrawn = path("Cube")
    assert np.allclose(redrawn[:9], drawn[:9], atol=1e-4) and np.allclose(redrawn[39:], drawn[39:], atol=1e-4)
    assert gap(redrawn[19:29], arch) < 0.03
    yield from until(lambda: is_shown("Cube"))
    yield from screenshot("trajectory")
    yield from press("Z", ctrl=True)
    assert np.array_equal(path("Cube"), drawn), "one undo takes back one stroke"
    yield from until(lambda: is_shown("Cube"))
    yield from draw(arch, ctrl=True)
    assert gap(path("Cube"), arch) < 0.03, "with Ctrl it is a new trajectory"
    yield from press("Z", ctrl=True)


def keys_and_timing():
    cube, drawn = bpy.data.objects["Cube"], path("Cube")
    keys = key_frames([Mover(cube)]).astype(int).tolist()
    frame = keys[2]
    yield from until(lambda: is_shown("Cube"))
    yield from draw(drawn[frame - 1] + np.linspace((0.01, 0, 0.01), (0.01, 0, 0.31), 8))
    moved = path("Cube") - drawn
    assert abs(moved[frame - 1, 2] - 0.3) < 0.02 and np.abs(moved[np.setdiff1d(keys, frame) - 1]).max() < 1e-5
    yield from press("Z", ctrl=True)
    yield from until(lambda: is_shown("Cube"))

    start = on_screen(drawn[frame - 1])
    yield from press("F19", shift=True)
    yield from drag([start + Vector((step, 0)) for step in (0, 10, 20, 29)], shift=True)
    assert np.allclose(path("Cube")[frame + 1], drawn[frame - 1], atol=1e-5), "the key has slid by two frames"
    yield from press("Z", ctrl=True)
    yield from until(lambda: is_shown("Cube"))

    aside = np.linspace(drawn[0] + (-0.2, 0, 0), drawn[0] + (-0.3, 0, 0.15), 8)
    yield from draw(aside)
    assert np.abs(path("Cube")[keys[1] - 1 :] - drawn[keys[1] - 1 :]).max() < 1e-5, "a near miss destroys nothing"


def recording():
    scene, before = bpy.context.scene, path("Cube")
    scene.frame_set(10)
    options().timing = "RECORDED"
    stops = [(-1, 0, 0), (-0.8, 0, 0.1), (0, 0, 0.2), (1, 0, 0.1)]
    yield from draw(stops[:2], release=False)
    frames = []
    for frame, stop in zip((16, 24), stops[2:], strict=True):
        yield from until(lambda frame=frame: scene.frame_current >= frame)
        frames.append(scene.frame_current)
        send("MOUSEMOVE", "NOTHING", on_screen(stop))
        yield from settle()
    yield from let_go(on_screen(stops[-1]))
    assert scene.frame_current == 10 and not bpy.context.window_manager.windows[0].screen.is_animation_playing
    recorded = path("Cube")
    for frame, stop in zip(frames, stops[2:], strict=True):
        assert np.linalg.norm(recorded[frame - 1 : frame + 2] - stop, axis=1).min() < 0.03, (
            "it is there when it was drawn"
        )
    assert np.allclose(recorded[:5], before[:5], atol=1e-4) and np.allclose(recorded[-3:], before[-3:], atol=1e-4)
    yield from press("Z", ctrl=True)
    assert np.array_equal(path("Cube"), before)


def recording_through_a_camera():
    """The pointer rests on one spot of the picture while the camera tracks, so the cube goes with the camera."""
    scene, camera = bpy.context.scene, bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.collection.objects.link(camera)
    scene.camera, camera.rotation_euler = camera, (np.pi / 2, 0, 0)
    for frame, x in ((1, 0), (48, 3)):
        camera.location = (x, -6, 1)
        camera.keyframe_insert("location", frame=frame)
    scene.frame_set(10)
    region().data.view_perspective = "CAMERA"
    yield from settle()
    spot = on_screen((camera.location.x, 0, 1))
    yield from press("F19")
    yield from drag([spot - Vector((0, 30)), spot], release=False)
    yield from until(lambda: scene.frame_current >= 30)
    yield from let_go(spot + Vector((1, 0)))
    assert np.abs(path("Cube") - path("Camera"))[14:29, ::2].max() < 0.03
    look((0, 1, 0), (0, 0, 1), 4)


def posable_rig():
    """Its skin is a block on the chest."""
    rig = add_template("game")
    cube = bpy.data.objects["Cube"]
    cube.animation_data_clear()
    cube.location, cube.scale = (0, 0, 1.2), (0.2, 0.1, 0.3)
    cube.vertex_groups.new(name="Chest").add(range(8), 1, "REPLACE")
    cube.modifiers.new("Armature", "ARMATURE").object = rig
    select_only([], rig)
    with in_viewport():
        set_mode(rig, "POSE")
    bpy.context.scene.frame_set(1)
    remember()


def spine(lean):
    return np.linspace((0, 0, 0.95), (lean, 0, 1.75), 12)


def key_lines():
    yield from use_tool("boneset.key_lines")
    for frame, lean in ((1, -0.2), (48, 0.2)):
        bpy.context.scene.frame_set(frame)
        yield from draw(spine(lean))
    bpy.context.scene.frame_set(20)
    yield from draw(spine(0.5), ctrl=True)
    stored = read_key_lines(bpy.data.objects["Humanoid"])
    assert sorted(stored.lines) == [1, 48] and list(stored.between) == [1]
    yield from screenshot("key_lines")
    with in_viewport():
        bpy.ops.boneset.bake_key_lines("INVOKE_DEFAULT", True)
    yield from until(lambda: np.ptp(path("Humanoid", "Head")[:, 0]) > 0.1)
    yield from settle()
    sway = path("Humanoid", "Head")[:, 0]
    assert sway[0] < -0.1 < 0.1 < sway[-1] < sway.max() - 0.05, "the intermediate line pulls it past the last"


def ghost_posing():
    yield from use_tool("boneset.ghosts")
    offsets = boneset.show_ghosts(bpy.data.objects["Humanoid"], (1, 48), spread=(1.8, 0, 0))
    remember()
    look((0, 1, 0), (0, 0, 1), 7)
    yield from until(lambda: len(ghosts.known_shapes(bpy.data.objects["Humanoid"])) == 2)
    shapes, before = ghosts.known_shapes(bpy.data.objects["Humanoid"]), path("Humanoid", "LeftHand")
    shoulder = path("Humanoid", "LeftUpperArm")[-1] + offsets[48]
    yield from draw(np.linspace(shoulder, shoulder + np.array((0.5, 0, 0.35)), 12))
    after = path("Humanoid", "LeftHand")
    assert after[-1, 2] > before[-1, 2] + 0.2 and np.allclose(after[0], before[0], atol=1e-5)
    assert bpy.context.scene.frame_current == 20
    yield from until(lambda: ghosts.known_shapes(bpy.data.objects["Humanoid"])[48] is not shapes[48])
    assert ghosts.known_shapes(bpy.data.objects["Humanoid"])[1] is shapes[1]
    yield from screenshot("ghosts")

    yield from draw(np.linspace((1.8, 0, 1.2), (-1.8, 0, 1.2), 30), ctrl=True)
    assert np.allclose(path("Humanoid", "LeftHand")[0], after[-1], atol=1e-4), "the pose is carried back"
    yield from draw(np.linspace((1.8, 0, 1.2), (1.8, 0, 1.7), 30), shift=True)
    assert abs(ghosts.read_ghosts(bpy.data.objects["Humanoid"])[48][2] - 0.5) < 0.06
    for _ in range(3):
        yield from press("Z", ctrl=True)
    assert np.array_equal(path("Humanoid", "LeftHand"), before)


def a_hand():
    look((0, 1, 0), (0, 0, 1), 3)
    yield from use_tool("boneset.trajectory")
    rig = bpy.data.objects["Humanoid"]
    yield from press("F19")
    yield from click(on_screen(rig.pose.bones["LeftLowerArm"].center))
    assert rig.data.bones.active.name == "LeftLowerArm", "a click still selects"
    rig.data.bones.active = rig.data.bones["LeftHand"]
    stroke = np.array((0.45, 0, 1.35)) + (WAVE - (0, 0, 1))[:, ::-1] * 0.2
    yield from draw(stroke)
    assert gap(path("Humanoid", "LeftHand"), stroke) < 0.02
    options().space = "LOCAL"
    yield from until(lambda: is_shown("Humanoid", "LeftHand"))
    yield from screenshot("hand")


def steps():
    bpy.data.batch_remove([ob for ob in bpy.data.objects if ob.name != "Cube"])
    bpy.data.objects["Cube"].scale, bpy.context.scene.frame_end = (0.05, 0.05, 0.05), 48
    area().spaces.active.show_region_tool_header = True
    look((0, 1, 0), (0, 0, 1), 4)
    remember()
    yield from trajectories()
    yield from keys_and_timing()
    yield from recording()
    yield from recording_through_a_camera()
    posable_rig()
    yield from key_lines()
    yield from ghost_posing()
    yield from a_hand()
    boneset.unregister()
    yield from settle()
