"""Binding and fitting beside Blender's automatic weights, and how they grow to a million vertices.

make build/sample.blend && .venv/bin/python benchmarks/speed.py [--quick]

It takes about two minutes, half of them Blender's at 321,000 vertices. `--quick` leaves that one out.
"""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import bpy
from bpy.types import Object
from skinning import apply_modifiers, body_with

import boneset
from boneset.fit.scene.templates import add_template
from boneset.scene.analysis import forget_bodies
from boneset.scene.state import select_only

# Vertices, and how many rounds are timed at each.
COMPARED = {13_400: 3, 80_000: 1, 321_000: 1}
GROWN = (100_000, 300_000, 1_000_000)
# Subdividing triangles once makes six times the vertices, and twice 24 times.
GROWTH = (1, 6, 24)


def dense_body(vertices: int) -> tuple[Object, Object]:
    levels = 0 if vertices < 20_000 else 1 if vertices < 200_000 else 2
    rig, body = body_with(vertices // GROWTH[levels])
    body.modifiers.new("Subdivision", "SUBSURF").levels = levels
    apply_modifiers(body)
    return rig, body


def jobs(rig: Object, body: Object) -> dict[str, tuple[Object, Callable[[], object]]]:
    """Each operator, after the armature that it needs."""
    return {
        "automatic": (rig, lambda: bpy.ops.object.parent_set(type="ARMATURE_AUTO")),
        "bind": (rig, bpy.ops.boneset.bind),
        "fit": (add_template("human"), lambda: bpy.ops.boneset.fit_rig(bind=False)),
    }


def timed(body: Object, rig: Object, operator: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock and on all the cores together, from a bare mesh that has not been analysed."""
    body.vertex_groups.clear()
    body.modifiers.clear()
    forget_bodies()
    select_only([body], rig)
    clock, cores = time.perf_counter(), time.process_time()
    operator()
    return time.perf_counter() - clock, time.process_time() - cores


def compare(vertices: int, rounds: int) -> None:
    rig, body = dense_body(vertices)
    chosen = jobs(rig, body)
    # The jobs take turns, so that a busy machine slows them alike.
    times = [{name: timed(body, *job) for name, job in chosen.items()} for _ in range(rounds)]
    for kind, label in enumerate(("clock", "CPU")):
        automatic, bind, fit = (min(run[name][kind] for run in times) for name in chosen)
        print(
            f"{len(body.data.vertices):9} {label:5} automatic {automatic:6.2f} s   "
            f"bind {bind:5.2f} s = {bind / automatic:.3f}   fit {fit:5.2f} s = {fit / automatic:.3f}",
            flush=True,
        )


def peak_megabytes() -> float:
    # Linux hands a child its parent's peak in `ru_maxrss`.
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def measure(file: str, rig: str, job: str) -> None:
    """In a process of its own, so that the peak of memory is this job's."""
    bpy.ops.wm.open_mainfile(filepath=file)
    body = bpy.data.objects["Body"]
    chosen = jobs(bpy.data.objects[rig], body)[job]
    before = peak_megabytes()
    clock, cores = timed(body, *chosen)
    added = peak_megabytes() - before
    print(f"{len(body.data.vertices):9} {job:5} {clock:5.2f} s, CPU {cores:5.2f} s, {added:5.0f} MB more", flush=True)


def grow(vertices: int) -> None:
    rig, _ = dense_body(vertices)
    with TemporaryDirectory() as folder:
        file = str(Path(folder) / "body.blend")
        bpy.ops.wm.save_as_mainfile(filepath=file, compress=False)
        for job in ("bind", "fit"):
            subprocess.run([sys.executable, __file__, "--measure", file, rig.name, job], check=True, timeout=600)


if __name__ == "__main__":
    boneset.register()
    if "--measure" in sys.argv:
        measure(*sys.argv[2:])
    else:
        for count, repeats in list(COMPARED.items())[: 2 if "--quick" in sys.argv else None]:
            compare(count, repeats)
        for count in GROWN:
            grow(count)
    # The bpy module can hang while it shuts down.
    os._exit(0)
