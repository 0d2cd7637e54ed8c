"""Showing a 100-frame trajectory, beside Blender's motion path for the same thing.

.venv/bin/python benchmarks/trajectory.py
"""

import os
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from io import StringIO

import bpy
import numpy as np
from bpy.types import Object

import boneset
from boneset.fit.scene.templates import add_template
from boneset.scene.rigify import generate_rig
from boneset.scene.state import refresh, select_only, set_mode

FRAMES, ROUNDS = (1, 100), 5


def seconds(job: Callable[[], object]) -> float:
    """Processor time, with whatever the job leaves Blender to evaluate."""
    refresh()
    start = time.process_time()
    job()
    refresh()
    return time.process_time() - start


def animate(ob: Object, bones: list[str]) -> None:
    random = np.random.default_rng(1)
    for holder in [ob.pose.bones[name] for name in bones] or [ob]:
        holder.rotation_mode = "XYZ"
        for frame in range(1, 101, 11):
            for name in ("location", "rotation_euler"):
                setattr(holder, name, random.uniform(-0.1, 0.1, 3))
                holder.keyframe_insert(name, frame=frame)


def compare(title: str, ob: Object, bone: str | None) -> None:
    select_only([], ob)
    operators, options = bpy.ops.object, {}
    if bone is not None:
        set_mode(ob, "POSE")
        for pose in ob.pose.bones:
            (pose if bpy.app.version >= (5, 0) else pose.bone).select = pose.name == bone
        operators, options = bpy.ops.pose, {"bake_location": "HEADS"}
    theirs, ours = [], []
    for _ in range(ROUNDS):
        theirs.append(seconds(lambda: operators.paths_calculate(range="SCENE", **options)))
        path = np.array([point.co for point in (ob.pose.bones[bone] if bone else ob).motion_path.points])
        operators.paths_clear()
        ours.append(seconds(lambda: boneset.trajectory(ob, bone, FRAMES)))
    gap = np.abs(boneset.trajectory(ob, bone, FRAMES)[: len(path)] - path).max()
    print(
        f"{title:28}{1000 * min(theirs):10.1f}{1000 * min(ours):10.1f}{min(ours) / min(theirs):8.2f}{gap:10.0e}",
        flush=True,
    )
    set_mode(ob, "OBJECT")


def main() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = FRAMES
    print(f"{'':28}{'Blender ms':>10}{'Ours ms':>10}{'Ratio':>8}{'Gap':>10}")
    ball = bpy.data.objects.new("Ball", None)
    scene.collection.objects.link(ball)
    animate(ball, [])
    compare("An object", ball, None)
    game = add_template("game")
    animate(game, game.pose.bones.keys())
    compare("A game rig's hand", game, "LeftHand")
    bpy.data.batch_remove([ball, game])
    with redirect_stdout(StringIO()):
        rig = generate_rig(add_template("human"))
    animate(rig, ["root", "torso", "chest", "shoulder.L", "hand_ik.L", "upper_arm_fk.L", "forearm_fk.L"])
    compare("Rigify's IK hand", rig, "hand_ik.L")
    compare("Rigify's FK hand", rig, "hand_fk.L")
    for collection in rig.data.collections_all:
        collection.is_visible = True
    compare("Rigify's deforming hand", rig, "DEF-hand.L")


if __name__ == "__main__":
    main()
    os._exit(0)
