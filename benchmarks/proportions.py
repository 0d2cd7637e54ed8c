"""Aujay's proportions of generated quadrupeds beside their artists'. It needs the folder named by BONESET_CORPUS."""

import json
import os
import sys
from pathlib import Path

import bpy
import numpy as np
from mathutils import Vector
from mathutils.geometry import intersect_point_line

import boneset
from boneset.cli.scene.donor import add_rig
from boneset.cli.scene.importing import open_empty
from boneset.cli.scene.parts import open_character
from boneset.scene.meshes import read_surface


def proportions(rig: bpy.types.Object, front: str, hind: str, other_hind: str, ground: float) -> np.ndarray:
    """Leg height and withers height over spine length. The spine ends level with where each pair of legs begins."""

    def head(bone: bpy.types.Bone) -> Vector:
        return rig.matrix_world @ bone.head_local

    legs = [head(rig.data.bones[name]) for name in (hind, front)]
    other = head(rig.data.bones[other_hind])
    across, middle = (legs[0] - other).normalized(), (legs[0] + other) / 2
    central = [b for b in rig.data.bones if abs((head(b) - middle).dot(across)) < 0.02 * (legs[0] - legs[1]).length]
    # From joint to joint, because glTF has no tails.
    spans = [(head(b.parent), head(b)) for b in central if b.parent in central and b.parent.parent]

    def on_spine(point: Vector) -> Vector:
        places = (a.lerp(b, np.clip(intersect_point_line(point, a, b)[1], 0, 1)) for a, b in spans if a != b)
        return min(places, key=lambda place: (place - point).length)

    pelvis, withers = map(on_spine, legs)
    return np.array([pelvis.z - ground, withers.z - ground]) / (pelvis - withers).length


def main(corpus: Path) -> None:
    limbs, gaps = json.loads((corpus / "limbs.json").read_text()), []
    print(f"{'':16} leg height: ours, artist's   withers: ours, artist's")
    for entry in json.loads((corpus / "manifest.json").read_text()):
        if entry["body_plan"] != "quadruped" or "limbs" not in entry:
            continue
        meshes, names = open_character(corpus / entry["file"]), limbs[entry["limbs"]]
        ground = read_surface(meshes).points[:, 2].min()
        ours = proportions(
            boneset.generate_skeleton(meshes, bind=False, controls="IK"), "upper_arm.L", "thigh.L", "thigh.R", ground
        )
        open_empty()
        artist = add_rig(corpus / entry["file"], None).rig

        theirs = proportions(artist, names["arm.L"][0], names["leg.L"][0], names["leg.R"][0], ground)
        gaps.append(np.abs(ours / theirs - 1))
        print(f"{Path(entry['file']).stem:16} {ours[0]:16.2f} {theirs[0]:9.2f} {ours[1]:15.2f} {theirs[1]:9.2f}")
    print("mean gap: {:.0%} and {:.0%}; worst: {:.0%} and {:.0%}".format(*np.mean(gaps, 0), *np.max(gaps, 0)))


if __name__ == "__main__":
    if folder := os.environ.get("BONESET_CORPUS"):
        main(Path(folder))
    else:
        print("skipped: BONESET_CORPUS is not set")
    sys.stdout.flush()
    os._exit(0)
