"""Writes the sample character with a ponytail: `python -m sample.hero SAMPLE.blend OUT.blend`."""

import os
import sys
from pathlib import Path

import bpy

from .dog import chain
from .field import sculpt
from .figure import Part
from .writing import add_part

LOCK = (
    (0, 0.08, 1.52, 0.03),
    (0, 0.16, 1.54, 0.026),
    (0, 0.23, 1.47, 0.042),
    (0, 0.25, 1.33, 0.036),
    (0, 0.23, 1.13, 0.01),
)


def add_ponytail() -> None:
    add_part(Part("Ponytail", (0.1, 0.035, 0.015), *sculpt([(shape, 0.01) for shape in chain(*LOCK)], 0.006)))


if __name__ == "__main__":
    bpy.ops.wm.open_mainfile(filepath=os.path.abspath(sys.argv[1]))
    add_ponytail()
    (output := Path(sys.argv[2]).absolute()).unlink(missing_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(output), compress=True)
    # The bpy module can hang while it shuts down.
    os._exit(0)
