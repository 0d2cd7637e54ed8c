"""Fitting a whole control rig, beside the largest case of Poirier's table 4.1: 136 joints, 27,232 faces, 32.6 s.

PYTHONPATH=tools .venv/bin/python benchmarks/control_rig.py
"""

import contextlib
import io
import os
import time

import bpy
from skinning import body_with

import boneset
from boneset.scene.analysis import forget_bodies
from boneset.scene.rigify import add_metarig, generate_rig

FACES = 27_232

if __name__ == "__main__":
    boneset.register()
    fitted, body = body_with(FACES // 2)
    bpy.data.objects.remove(fitted)
    for template in ("basic_human", "human"):
        with contextlib.redirect_stdout(io.StringIO()):
            metarig = add_metarig(template)
            start = time.perf_counter()
            rig = generate_rig(metarig)
            generating = time.perf_counter() - start
        # Without its metarig it is a control rig like any other, whose every bone is carried over.
        bpy.data.objects.remove(metarig)
        del rig.data["rig_id"]
        forget_bodies()
        start = time.perf_counter()
        boneset.fit_rig(rig, body, bind=False)
        counts = f"{len(rig.data.bones)} bones, {len(body.data.polygons)} faces"
        print(
            f"{counts}: {time.perf_counter() - start:.2f} s to fit; Rigify generates it in {generating:.2f} s",
            flush=True,
        )
    # The bpy module can hang while it shuts down.
    os._exit(0)
