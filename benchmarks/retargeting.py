"""Time to put a clip on another rig, beside Copy Rotation constraints and Blender's Bake Action."""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import bpy
from bpy.types import Object

import boneset
from boneset.fit.scene.templates import add_template
from boneset.scene.state import editing, select_only
from sample.walk import Walk

BONES = 65


def rig_of_size() -> Object:
    """The game template, with a tip on as many fingers and toes as make up the count."""
    rig = add_template("game")
    with editing(rig) as bones:
        for bone in [bone for bone in bones if not bone.children and bone.name != "Head"][: BONES - len(bones)]:
            tip = bones.new(f"{bone.name}Tip")
            tip.head, tip.tail, tip.parent = bone.tail, bone.tail + bone.vector / 2, bone
    return rig


def bake(source: Object, target: Object, last: int) -> None:
    for pose in target.pose.bones:
        copy = pose.constraints.new("COPY_TRANSFORMS" if pose.name == "Hips" else "COPY_ROTATION")
        copy.target, copy.subtarget = source, pose.name
    select_only([], target)
    options = {"only_selected": False, "visual_keying": True, "clear_constraints": True, "bake_types": {"POSE"}}
    bpy.ops.nla.bake(frame_start=1, frame_end=last, **options)


def seconds(work: Callable[[], object]) -> float:
    start = perf_counter()
    work()
    return perf_counter() - start


def main() -> None:
    print("frames  bones  Boneset  Bake Action  ratio")
    for cycles in (25, 50, 100):
        bpy.ops.wm.read_homefile(use_empty=True)
        source, ours, theirs = (rig_of_size() for _ in range(3))
        with TemporaryDirectory() as folder:
            (path := Path(folder, "walk.bvh")).write_text(Walk(cycles=cycles, rate=24).text())
            boneset.import_motion(path, source)
        # A capture keys every bone on every frame.
        bake(source, dense := rig_of_size(), last := 24 * cycles)
        own, peer = seconds(partial(boneset.retarget_motion, dense, ours)), seconds(partial(bake, dense, theirs, last))
        print(f"{last:6} {len(ours.data.bones):6} {own:7.2f} s {peer:10.2f} s {own / peer:6.3f}")


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    # The bpy module can hang while it shuts down.
    os._exit(0)
