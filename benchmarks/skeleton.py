"""Times the graph beside skeletor's wavefront method: `python benchmarks/skeleton.py [MESH]`.

Without a file, the mesh is the sample's body, subdivided to at least the Stanford armadillo's 43,000 vertices.
"""

import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

import bpy
import skeletor
import trimesh

import boneset_core
from boneset.cli.scene.parts import open_character
from boneset.scene.meshes import Surface, read_surface

ROUNDS, VERTICES = 5, 43_000
SAMPLE = Path(__file__).resolve().parents[1] / "build" / "sample.blend"


def surface_to_time() -> Surface:
    if len(sys.argv) > 1:
        return read_surface(open_character(Path(sys.argv[1])))
    open_character(SAMPLE)
    body = bpy.data.objects["Body"]
    finer = body.modifiers.new("Finer", "SUBSURF")
    finer.levels = 0
    while len((surface := read_surface([body])).points) < VERTICES:
        finer.levels += 1
    return surface


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def main() -> None:
    surface = surface_to_time()
    arrays = surface.points, surface.triangles
    graph = boneset_core.Graph(*arrays)
    graph.skeleton()
    jobs: dict[str, Callable[[], object]] = {
        "skeletor, wavefront": lambda: skeletor.skeletonize.by_wavefront(trimesh.Trimesh(*arrays), progress=False),
        "Boneset, graph": lambda: boneset_core.Graph(*arrays).arcs(),
        "Boneset, graph and skeleton": lambda: boneset_core.Graph(*arrays).skeleton(),
        "Boneset, another Detail": lambda: graph.skeleton(detail=0.7),
    }
    rounds = [[seconds(job) for job in jobs.values()] for _ in range(ROUNDS)]
    print(f"{len(surface.points):,} vertices; the least of {ROUNDS} rounds")
    for name, times in zip(jobs, zip(*rounds, strict=True), strict=True):
        print(f"{name:30} {min(times):6.3f} s")


if __name__ == "__main__":
    main()
    sys.stdout.flush()
    os._exit(0)
