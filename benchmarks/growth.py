"""How binding grows with the objects, and baking with the frames, beside Blender's own ways, on the sample's body.

make build/sample.blend && .venv/bin/python benchmarks/growth.py
"""

import os
import time
from collections.abc import Callable
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

import boneset
from boneset.scene.arrays import read_vectors
from boneset.scene.state import select_only

SAMPLE = Path(__file__).parents[1] / "build" / "sample.blend"
OBJECTS, FRAMES, VERTICES = (100, 1000), (100, 1000), 13_000
STUD = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)]) * 0.005


def seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def fitted_body() -> tuple[Object, Object]:
    bpy.ops.wm.open_mainfile(filepath=str(SAMPLE))
    rig, body = boneset.fit_rig("game", list(bpy.data.objects), bind=False).rig, bpy.data.objects["Body"]
    body.modifiers.new("Lighter", "DECIMATE").ratio = VERTICES / len(body.data.vertices)
    body.data = bpy.data.meshes.new_from_object(body.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    body.modifiers.clear()
    return rig, body


def studded(count: int) -> tuple[Object, list[Object]]:
    rig, body = fitted_body()
    parts = [body]
    for place in np.random.default_rng(0).choice(read_vectors(body.data.vertices, "co"), count):
        mesh = bpy.data.meshes.new("Stud")
        mesh.from_pydata((place + STUD).tolist(), [], [(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)])
        parts.append(bpy.data.objects.new("Stud", mesh))
        bpy.context.scene.collection.objects.link(parts[-1])
    select_only(parts, rig)
    return rig, parts


def binding(count: int) -> tuple[float, float]:
    rig, parts = studded(count)
    ours = seconds(lambda: boneset.bind(rig, parts))
    studded(count)
    return ours, seconds(lambda: bpy.ops.object.parent_set(type="ARMATURE_ENVELOPE"))


def baking(count: int) -> tuple[float, float]:
    """The peer only plays the frames and reads the skin, which any bake must."""
    rig, body = fitted_body()
    boneset.bind(rig, body)
    for frame, bend in ((1, 0.3), (count, 0.9)):
        rig.pose.bones["LeftLowerArm"].rotation_quaternion = (1, bend, 0, 0)
        rig.pose.bones["LeftLowerArm"].keyframe_insert("rotation_quaternion", frame=frame)

    def play() -> None:
        for frame in range(1, count + 1):
            bpy.context.scene.frame_set(frame)
            read_vectors(body.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices, "co")

    played = seconds(play)
    return seconds(lambda: boneset.bake_volume(body, frames=(1, count))), played


def main() -> None:
    boneset.register()
    for title, peer, job, counts in (
        ("objects", "envelopes", binding, OBJECTS),
        ("frames", "playback", baking, FRAMES),
    ):
        rows = [job(count) for count in counts]
        print(f"Processor seconds by {title}: Boneset, Blender's {peer}")
        for count, (ours, theirs) in zip(counts, rows, strict=True):
            print(f"  {count:6} {ours:8.2f} {theirs:8.2f}")
        print(f"  growth {rows[1][0] / rows[0][0]:7.1f}x {rows[1][1] / rows[0][1]:7.1f}x", flush=True)


if __name__ == "__main__":
    main()
    # The bpy module can hang while it shuts down.
    os._exit(0)
