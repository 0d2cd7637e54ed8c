"""Volume correction beside Blender's own tools, in one run, on the sample's body.

make build/sample.blend && .venv/bin/python benchmarks/skinning.py
"""

import os
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Euler

import boneset
import boneset_core
from boneset.scene.meshes import evaluated_mesh, surface_of
from boneset.scene.weights import read_weights
from boneset.volume.scene.live import skinning_matrices

SAMPLE = Path(__file__).parents[1] / "build" / "sample.blend"
FRAMES = 40
CORRECTIONS: tuple[Any, ...] = ("NORMAL", "LINEAR", "THREE_PASS", "REGIONS")


def milliseconds(jobs: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, list[tuple[float, float]]]:
    """On the clock and on all the cores together. The jobs take turns, so that a busy machine slows them alike."""
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            clock, cores = time.perf_counter(), time.process_time()
            job()
            times[name].append((1000 * (time.perf_counter() - clock), 1000 * (time.process_time() - cores)))
    return times


def show(title: str, times: Mapping[str, list[tuple[float, float]]]) -> None:
    """The quickest tenth on the clock is what an idle machine gives."""
    print(f"{title:28}{'clock, best tenth':>22}{'clock, median':>22}{'CPU, median':>22}")
    rows = {name: np.percentile(runs, [10, 50], axis=0).ravel()[[0, 2, 3]] for name, runs in times.items()}
    for name, row in rows.items():
        cells = (
            f"{own:11.2f} ms{own / first:7.2f}x" for own, first in zip(row, next(iter(rows.values())), strict=True)
        )
        print(f"  {name:26}", *cells, sep="", flush=True)


def apply_modifiers(ob: Object) -> None:
    ob.data = bpy.data.meshes.new_from_object(ob.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    ob.modifiers.clear()


def body_with(vertices: int) -> tuple[Object, Object]:
    """The rig and the body alone in the scene, in centimetres: in metres, Blender's weights give up early."""
    bpy.ops.wm.open_mainfile(filepath=str(SAMPLE))
    body = bpy.data.objects["Body"]
    bpy.data.batch_remove([ob for ob in bpy.data.objects if ob != body])
    body.modifiers.new("Subdivision", "SUBSURF").levels = 1 if vertices < 20_000 else 2
    body.modifiers.new("Triangulate", "TRIANGULATE")
    ratio = vertices / len(evaluated_mesh(body).vertices)
    body.modifiers.new("Decimate", "DECIMATE").ratio = ratio
    apply_modifiers(body)
    body.data.transform(np.diag([100.0, 100, 100, 1]).tolist())
    return boneset.fit_rig("game", body, bind=False).rig, body


def animate(rig: Object) -> None:
    rng = np.random.default_rng(1)
    for frame in range(1, FRAMES + 1):
        for pose in rig.pose.bones:
            pose.rotation_mode, pose.rotation_quaternion = (
                "QUATERNION",
                Euler(rng.uniform(-0.5, 0.5, 3)).to_quaternion(),
            )
            pose.keyframe_insert("rotation_quaternion", frame=frame)


def playback(body: Object) -> None:
    def dual_quaternions(on: bool) -> None:
        body.modifiers["Armature"].use_deform_preserve_volume = on

    def smoothing(on: bool) -> None:
        _ = body.modifiers.new("Smooth", "CORRECTIVE_SMOOTH") if on else body.modifiers.remove(body.modifiers["Smooth"])

    switches: dict[str, Callable[[bool], object]] = {
        "Armature alone": lambda on: None,
        "Preserve Volume": dual_quaternions,
        "Corrective Smooth": smoothing,
        "Boneset": lambda on: boneset.preserve_volume(body) if on else boneset.remove_volume(body),
    }
    scene = bpy.context.scene
    next_frame = {"frame": lambda: scene.frame_set(scene.frame_current % FRAMES + 1)}
    times: dict[str, list[tuple[float, float]]] = {name: [] for name in switches}
    for _ in range(8):
        for name, switch in switches.items():
            switch(True)
            next_frame["frame"]()
            times[name] += milliseconds(next_frame, FRAMES // 2)["frame"]
            if name == "Boneset":
                milliseconds(next_frame, FRAMES // 2)
                times.setdefault("Boneset, played again", []).extend(milliseconds(next_frame, FRAMES // 2)["frame"])
            switch(False)
    show("A frame in Blender", times)


def core(rig: Object, body: Object) -> None:
    rest, weights = surface_of(body, body.data), read_weights(body, rig.data.bones.keys())
    depsgraph = bpy.context.evaluated_depsgraph_get()
    matrices = skinning_matrices(body.evaluated_get(depsgraph), rig.evaluated_get(depsgraph))
    deformer = boneset_core.Deformer(rest.points, weights)

    def corrected(keeper: boneset_core.VolumeKeeper) -> None:
        posed = deformer.deform(matrices)
        posed += keeper.offsets(posed, matrices)

    jobs: dict[str, Callable[[], object]] = {
        "Linear skinning": partial(deformer.deform, matrices),
        "Dual quaternions": partial(deformer.deform, matrices, blend="DUAL_QUATERNION"),
    }
    for name in CORRECTIONS:
        keeper = boneset_core.VolumeKeeper(rest.points, rest.triangles, weights, correction=name)
        jobs[f"Linear, then {name}"] = partial(corrected, keeper)
    show("In the core", milliseconds(jobs, 200))


if __name__ == "__main__":
    boneset.register()
    fitted, mesh = body_with(80_000)
    boneset.bind(fitted, mesh)
    animate(fitted)
    playback(mesh)
    core(fitted, mesh)
    # The bpy module can hang while it shuts down.
    os._exit(0)
