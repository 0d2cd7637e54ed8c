"""One update of the pose while a stroke is drawn on Rigify's human, beside one evaluation of that rig.

.venv/bin/python benchmarks/posing.py
"""

import contextlib
import io
import os
import sys
import time
from collections.abc import Callable
from functools import partial

import bpy
import numpy as np
from bpy.types import Object

from boneset.common.strokes import checked_stroke
from boneset.pose import Line, LineOptions, Manner, PosedRigs
from boneset.scene.arrays import Floats
from boneset.scene.rigify import add_metarig, generate_rig
from boneset.scene.state import refresh
from boneset.scene.views import view_of

LINES = {
    "spine": ("DEF-spine", "DEF-spine.006"),
    "arm": ("DEF-upper_arm.L", "DEF-hand.L"),
    "leg": ("DEF-thigh.L", "DEF-foot.L"),
    "foot to hand": ("DEF-foot.R", "DEF-hand.L"),
}
VIEW = view_of((1, 0.4, 0))
UPDATES, POINTS = 20, 64
MOST_EVALUATIONS = 1.5


def seconds(work: Callable[[], None]) -> float:
    """Of the processor, on all threads, so that other programs do not count."""
    start = time.process_time()
    work()
    return time.process_time() - start


def evaluate(rig: Object) -> None:
    rig.pose.bones["root"].location.x += 1e-7
    refresh()


def bowed(points: Floats, share: float) -> Floats:
    """That share of a bow over the line's ends."""
    along = np.linspace(0, share, POINTS)[:, None]
    chord = points[-1] - points[0]
    return points[0] + chord * along + np.cross(VIEW.forward, chord) * along * (1 - along)


def update(posed: PosedRigs, line: Line, stroke: Floats) -> None:
    posed.draw([line], checked_stroke(stroke, VIEW), VIEW, LineOptions(), live=True)


def main() -> int:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with contextlib.redirect_stdout(io.StringIO()):
        rig = generate_rig(add_metarig("human"))
    print(f"{len(rig.pose.bones)} bones. Milliseconds over {UPDATES} updates, and an update in evaluations")
    print(f"{'':30}{'evaluation':>11}{'update':>8}{'mean':>7}{'most':>7}")
    means = []
    for state, pins in (("FK", ()), ("IK", ()), ("FK", ("DEF-foot.R", "DEF-hand.R"))):
        for pose in rig.pose.bones:
            if "IK_FK" in pose:
                pose["IK_FK"] = float(state == "FK")
        rig.update_tag()
        for name, ends in LINES.items():
            posed = PosedRigs.of([rig], pins, manner=Manner("REST", natural=True, main_controls=True))
            points = posed.poser(rig).figure.points(*ends)
            strokes = [bowed(points, share) for share in np.linspace(0.1, 1, UPDATES)]
            pairs = [(partial(evaluate, rig), partial(update, posed, (rig, *ends), stroke)) for stroke in strokes]
            rounds = [[[seconds(work) for work in pair] for pair in pairs] for _ in range(2)]
            bare, updates = 1e3 * np.min(rounds, axis=0).T
            posed.restore()
            ratios, label = updates / np.median(bare), f"{name}, {state}{', two pins' if pins else ''}"
            print(f"{label:30}{np.median(bare):11.1f}{updates.mean():8.1f}{ratios.mean():7.2f}{ratios.max():7.2f}")
            means.append(ratios.mean())
    return int(max(means) > MOST_EVALUATIONS)


if __name__ == "__main__":
    status = main()
    sys.stdout.flush()
    os._exit(status)
