"""Draws the tutorial's jump with a shaky hand: from one view, three strokes a pose, and no choosing."""

import ast
import os
import re
import sys
from pathlib import Path

import bpy
import numpy as np
from window import area, drag, in_viewport, look, on_screen, press, region, screenshot, settle, until, use_tool

import boneset
from boneset.animate.scene.ghosts import known_shapes
from boneset.scene.state import select_only

sys.path.insert(0, str(Path(__file__).parents[1]))
from standing import NAMES, Soles, require_sound_jump, through

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial-jump.md").read_text()
POSES = ast.literal_eval(re.search(r"POSES = (\{.*?\n\})", TUTORIAL, re.DOTALL)[1])
LINES = [NAMES["basic_human"][name] for name in ("spine", "leg.R", "arm.R")]
# In pixels, of a character that is 450 tall: how far a stroke lies off, and how much it shakes.
AIM, SHAKE = 4, 1.5


def shaky(points, random):
    pixels = np.array([on_screen(point) for point in through(*points, count=6)])
    return pixels + random.normal(0, AIM, 2) + random.normal(0, SHAKE, pixels.shape)


def draw_poses(rig):
    tall, random = boneset.body_line(rig, *LINES[0])[-1, 2], np.random.default_rng(int(os.environ.get("SEED", 1)))
    look((1, 0, 0), (0, -0.35 * tall, 0.6 * tall), 2.6 * tall)
    yield from press("M")
    with in_viewport():
        bpy.context.window_manager.boneset_pose.whole_pose = True
        bpy.ops.boneset.key_pose()
    for frame, pose in POSES.items():
        bpy.context.scene.frame_set(frame)
        for line, flat in zip(LINES, pose, strict=True):
            points = [tall * np.array((0, -ahead, up)) for ahead, up in flat]
            points = points if line is LINES[0] else [boneset.body_line(rig, *line)[0], *points]
            yield from drag(shaky(points, random))
            posed = boneset.body_line(rig, *line)
            ways = [(own[-1] - own[0])[1:] / np.linalg.norm((own[-1] - own[0])[1:]) for own in (posed, points)]
            assert ways[0] @ ways[1] > 0.97, (frame, line, ways)
        yield from screenshot(f"pose{frame}")


def steps():
    rig = next(ob for ob in bpy.data.objects if "torso" in getattr(ob.data, "bones", ()))
    soles, area().spaces.active.show_region_ui = Soles(rig), True
    yield from press("ESC")  # Blender asks about Rigify's script.
    select_only([], rig)
    with in_viewport():
        bpy.ops.boneset.pose_start()
    yield from settle()
    region("UI").active_panel_category = "Boneset"
    yield from draw_poses(rig)
    with in_viewport():
        bpy.ops.boneset.keep_on_floor()
        bpy.ops.boneset.show_ghosts("INVOKE_DEFAULT", use_spread=True)
    yield from use_tool("boneset.ghosts")
    yield from until(lambda: len(known_shapes(rig)) >= len(POSES))
    yield from screenshot("ghosts")
    require_sound_jump(soles, 18, 32)
