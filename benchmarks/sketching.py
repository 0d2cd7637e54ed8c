"""Embedding one new point of a stroke, beside a loop of `Object.ray_cast` through the same layers.

make build/sample.blend && .venv/bin/python benchmarks/sketching.py
"""

import os
import time
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Vector

from boneset.scene.arrays import Floats
from boneset.scene.meshes import evaluated_mesh
from boneset.sketch.scene.shells import shells_of
from boneset_core._native import Pen, View
from sample.figure import ANKLE, HIP, SHOULDER, WRIST

SAMPLE = Path(__file__).parents[1] / "build" / "sample.blend"
VERTICES = 321_000
POINTS, BATCH, ROUNDS = 8000, 500, 7
VIEW = Vector((0.7, 0.7, -0.1)).normalized()


def dense_body() -> Object:
    bpy.ops.wm.open_mainfile(filepath=str(SAMPLE))
    body = bpy.data.objects["Body"]
    bpy.data.batch_remove([ob for ob in bpy.data.objects if ob != body])
    # Three levels give a triangle mesh 96 times its vertices; decimating first is much the quicker way.
    body.modifiers.new("Triangulate", "TRIANGULATE")
    body.modifiers.new("Decimate", "DECIMATE").ratio = VERTICES / 96 / len(body.data.vertices)
    body.modifiers.new("Subdivision", "SUBSURF").levels = 3
    body.data = bpy.data.meshes.new_from_object(body.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    body.modifiers.clear()
    return body


def long_stroke() -> Floats:
    """To and fro between the wrist and the ankle, so that each batch of points passes over the same flesh."""
    way = np.array([WRIST, SHOULDER, HIP, ANKLE, HIP, SHOULDER, WRIST])
    along = np.linspace(0, 6, BATCH, endpoint=False)
    lap = np.stack([np.interp(along, range(7), way[:, axis]) for axis in range(3)], axis=1)
    return np.tile(lap, (POINTS // BATCH, 1)) + np.random.default_rng(6).normal(0, 0.002, (POINTS, 3))


def peel_with_blender(body: Object, starts: list[Vector]) -> int:
    graph, nudge, hits = bpy.context.evaluated_depsgraph_get(), VIEW * 1e-4, 0
    for start in starts:
        while (hit := body.ray_cast(start, VIEW, depsgraph=graph))[0]:
            start, hits = hit[1] + nudge, hits + 1
    return hits


def main() -> None:
    body, stroke = dense_body(), long_stroke()
    print(f"{len(evaluated_mesh(body).vertices):,} vertices")
    started = time.perf_counter()
    shells = shells_of([body], body)
    indexed = time.perf_counter()
    hits = peel_with_blender(body, [Vector(point) - 5 * VIEW for point in stroke[:BATCH]])
    print(f"Indexing, once: Boneset {indexed - started:.2f} s, Blender {time.perf_counter() - indexed:.2f} s")
    times = np.empty((ROUNDS, POINTS // BATCH, 2))
    for of_round in times:
        pen = Pen(View(VIEW), shells, False, 1, (0, 0, 0), None)
        for of_batch, batch in zip(of_round, stroke.reshape(-1, BATCH, 3).tolist(), strict=True):
            starts = [Vector(point) - 5 * VIEW for point in batch]
            marks = [time.thread_time()]
            for point in batch:
                pen.add(*point)
            marks.append(time.thread_time())
            peel_with_blender(body, starts)
            of_batch[:] = np.diff([*marks, time.thread_time()])
    least = times.min(axis=0) / BATCH * 1e6
    print(f"Microseconds a point, through {hits / BATCH:.1f} surfaces; the least of {ROUNDS} rounds")
    for batch in (0, 3, len(least) - 1):
        ours, theirs = least[batch]
        span = f"{batch * BATCH + 1} to {(batch + 1) * BATCH}"
        print(f"  points {span:14} Boneset {ours:6.1f}   ray_cast {theirs:6.1f}   {ours / theirs:5.2f}x", flush=True)


if __name__ == "__main__":
    main()
    os._exit(0)
