"""Realistic humans of any build, from the MakeHuman team's data (CC0) in the package `anny`."""

import gzip
import json
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from .figure import (
    ARM,
    FINGERS,
    FOOT,
    FOREARM,
    HAND,
    HEAD,
    NECK,
    RIGHT,
    SEGMENTS,
    SHIN,
    TAIL,
    THIGH,
    TOES,
    TRUNK,
    Figure,
)
from .shapes import Array, Dice

SIDED = {"upperarm": ARM, "lowerarm": FOREARM, "hand": HAND, "middle_01": FINGERS}
SIDED |= {"thigh": THIGH, "calf": SHIN, "foot": FOOT, "ball": TOES}
BONES = {"pelvis": TRUNK, "neck_01": NECK, "head": HEAD} | {
    f"{name}_{letter}": segment + side for name, segment in SIDED.items() for letter, side in (("l", 0), ("r", RIGHT))
}
# Changes of single parts, each from -1 to 1.
DETAILS = (
    *(f"torso/measure-{part}" for part in ("bust-circ", "hips-circ", "waist-circ")),
    *(f"torso/measure-{part}-dist" for part in ("shoulder", "napetowaist")),
    *(f"legs/measure-{part}" for part in ("calf-circ", "thigh-circ", "knee-circ")),
    "torso/torso-vshape", "arms/measure-upperarm-circ", "buttocks/buttocks-volume", "stomach/stomach-pregnant",
    "neck/measure-neck-circ", "neck/measure-neck-height",
)  # fmt: skip


class Humans:
    def __init__(self, package: Path) -> None:
        self.folder = package / "anny" / "data" / "mpfb2"
        lines = [line.split() for line in (self.folder / "3dobjs" / "base.obj").read_text().splitlines()]
        self.base = np.array([line[1:] for line in lines if line[:1] == ["v"]], float)
        groups = self.read("mesh_metadata/basemesh_vertex_groups.json")
        self.count = groups["body"][0][1] + 1
        quads = np.array([[int(word.split("/")[0]) - 1 for word in line[1:]] for line in lines if line[:1] == ["f"]])
        quads = quads[quads.max(axis=1) < self.count]
        self.triangles = np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])
        rig = self.read("rigs/standard/rig.game_engine.json")
        rig = rig.get("bones", rig)
        self.markers = {BONES[name]: groups[rig[name]["head"]["cube_name"]][0] for name in BONES}
        self.markers[TAIL] = self.markers[TRUNK]
        self.weights = np.zeros((len(self.base), SEGMENTS))
        for name, entries in self.read("rigs/standard/weights.game_engine.json")["weights"].items():
            while name and name not in BONES:
                name = rig[name]["parent"]
            for vertex, weight in entries:
                self.weights[vertex, BONES.get(name, TRUNK)] += weight
        self.weights /= self.weights.sum(axis=1, keepdims=True).clip(1e-9)

    def read(self, name: str) -> dict:
        return json.loads((self.folder / name).read_text())

    def target(self, name: str) -> Array:
        return read_target(self.folder / "targets" / f"{name}.target.gz", len(self.base))

    def drawn(self, dice: Dice) -> Figure:
        def between(low: str, middle: str, high: str, value: float) -> dict[str, float]:
            return {middle: 1 - abs(value), low if value < 0 else high: abs(value)}

        male = float(np.clip(dice(-1, 2), 0, 1))
        ages = between("child", "young", "old", dice(-1, 1) * dice.chance(0.45))
        ages = {"baby": 0.5, "child": 0.5} if dice.chance(0.04) else ages
        muscles, weights = (
            between(f"min{part}", f"average{part}", f"max{part}", dice(-1, 1)) for part in ("muscle", "weight")
        )
        origin = ("african", "asian", "caucasian")[dice.count(0, 2)]
        height, shares = dice(-0.4, 0.4), {}
        kinds = ({"female": 1 - male, "male": male}, ages, muscles, weights)
        for chosen in product(*(kind.items() for kind in kinds)):
            (sex, age, muscle, weight), share = (
                [name for name, _ in chosen],
                float(np.prod([part for _, part in chosen])),
            )
            build = f"{sex}-{age}-{muscle}-{weight}"
            shares[f"macrodetails/universal-{build}"] = share
            shares[f"macrodetails/height/{build}-{'min' if height < 0 else 'max'}height"] = share * abs(height)
            look = f"macrodetails/{origin}-{sex}-{age}"
            shares[look] = shares.get(look, 0) + share
        for detail in DETAILS:
            value = dice(-1, 1) * dice.chance(0.5)
            shares[f"{detail}-{'decr' if value < 0 else 'incr'}"] = abs(value)
        points = self.base + sum(share * self.target(name) for name, share in shares.items() if share > 0)
        points = points[:, [0, 2, 1]] * (0.1, -0.1, 0.1)
        joints = np.array([points[first : last + 1].mean(axis=0) for _, (first, last) in sorted(self.markers.items())])
        return Figure("makehuman", True, points[: self.count], self.triangles, self.weights[: self.count], joints)


@cache
def read_target(path: Path, count: int) -> Array:
    rows, moves = np.array(gzip.decompress(path.read_bytes()).split(), float).reshape(-1, 4), np.zeros((count, 3))
    moves[rows[:, 0].astype(int)] = rows[:, 1:]
    return moves
