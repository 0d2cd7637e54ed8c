"""A walk as a BVH file, in centimetres with Y up, as a capture would come: `python -m sample.walk OUT.bvh`."""

import sys
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

THIGH, SHIN, ANKLE = 43.0, 41.0, 8.0
# The share of a cycle for which a foot is on the floor.
STANCE = 0.58
# Each joint's parent and offset. Those with a side are the left ones.
TRUNK = {
    "Hips": ("", (0, THIGH + SHIN + ANKLE + 5, 0)), "Spine": ("Hips", (0, 12, 0)), "Chest": ("Spine", (0, 18, 0)),
    "Neck": ("Chest", (0, 23, 0)), "Head": ("Neck", (0, 10, 0)),
}  # fmt: skip
SIDE = {
    "UpLeg": ("Hips", (9, -5, 0)), "Leg": ("UpLeg", (0, -THIGH, 0)), "Foot": ("Leg", (0, -SHIN, 0)),
    "Toe": ("Foot", (0, -6, 13)), "Collar": ("Chest", (3, 18, 0)), "Arm": ("Collar", (15, 0, 0)),
    "Forearm": ("Arm", (28, 0, 0)), "Hand": ("Forearm", (25, 0, 0)),
}  # fmt: skip
ENDS = {"Head": (0, 18, 0), "Toe": (0, 0, 6), "Hand": (16, 0, 0)}
JOINTS = {name: (parent, np.array(offset, float), ENDS.get(name)) for name, (parent, offset) in TRUNK.items()} | {
    side + name: (
        parent if parent in TRUNK else side + parent,
        np.multiply(offset, (sign, 1.0, 1.0)),
        ENDS.get(name) and (sign * ENDS[name][0], *ENDS[name][1:]),
    )
    for side, sign in (("Left", 1), ("Right", -1))
    for name, (parent, offset) in SIDE.items()
}


def _turn(axes: str, *degrees: float) -> Rotation:
    return Rotation.from_euler(axes, degrees if len(degrees) > 1 else degrees[0], degrees=True)


@dataclass(frozen=True)
class Walk:
    """`stride` is the distance of one cycle, which lasts a second. Angles are in degrees."""

    stride: float = 100.0
    arm_swing: float = 22.0
    lean: float = 4.0
    cycles: int = 2
    rate: int = 30

    def pose(self, time: float) -> tuple[NDArray[np.float64], dict[str, Rotation]]:
        """Where the hips are, and each joint's turn in the world."""
        wave = np.sin(2 * np.pi * (time - 0.04))
        hips = np.array([0, JOINTS["Hips"][1][1] - 5 - 1.5 * np.cos(4 * np.pi * (time - 0.04)), self.stride * time])
        chest = _turn("xy", self.lean, 6 * np.cos(2 * np.pi * time))
        turns = {"Spine": _turn("x", self.lean / 2), "Chest": chest, "Neck": chest, "Head": _turn("y", 3 * wave)}
        for side, sign, phase in (("Left", 1, time % 1), ("Right", -1, (time + 0.5) % 1)):
            swung = max(phase - STANCE, 0) / (1 - STANCE)
            ahead = self.stride * (STANCE / 2 - phase + swung * swung * (3 - 2 * swung))
            drop = hips[1] - 5 - ANKLE - 11 * np.sin(np.pi * swung) ** 2
            reach, slope = np.hypot(ahead, drop), -np.arctan2(ahead, drop)
            for name, own, other, way in (("UpLeg", THIGH, SHIN, -1), ("Leg", SHIN, THIGH, 1)):
                bend = np.arccos(min((own**2 + reach**2 - other**2) / (2 * own * reach), 1))
                turns[side + name] = _turn("x", np.degrees(slope + way * bend))
            turns[side + "Foot"] = turns[side + "Toe"] = _turn("x", 25 * np.sin(np.pi * swung) ** 2)
            swing = self.arm_swing * np.cos(2 * np.pi * phase)
            turns[side + "Collar"], turns[side + "Arm"] = chest, chest * _turn("zx", -sign * 76, swing)
            turns[side + "Forearm"] = turns[side + "Hand"] = turns[side + "Arm"] * _turn("y", -sign * (25 - swing / 2))
        return hips, turns | {"Hips": Rotation.identity()}

    def text(self, has_rest: bool = True) -> str:
        """Without a rest, every bone lies along X until the frames turn it, as in some studios' files."""
        axes = {name: Rotation.identity() if has_rest else _along_x(name) for name in JOINTS} | {
            "": Rotation.identity()
        }
        rows = []
        for frame in range(self.cycles * self.rate + 1):
            hips, turns = self.pose(frame / self.rate)
            turns = {name: turn * axes[name] for name, turn in turns.items()} | {"": Rotation.identity()}
            with warnings.catch_warnings(action="ignore"):  # At a gimbal lock any of the solutions will do.
                angles = [
                    (turns[JOINTS[name][0]].inv() * turns[name]).as_euler("YZX", degrees=True) for name in _below("")
                ]
            rows.append(" ".join(f"{value:.4f}" for value in np.concatenate([hips, *angles])))
        motion = ["MOTION", f"Frames: {len(rows)}", f"Frame Time: {1 / self.rate:.6f}", *rows]
        return "\n".join(["HIERARCHY", *_header("Hips", axes), *motion, ""])


def _children(name: str) -> list[str]:
    return [child for child, joint in JOINTS.items() if joint[0] == name]


def _below(name: str) -> list[str]:
    return [each for child in _children(name) for each in (child, *_below(child))]


def _along_x(name: str) -> Rotation:
    way = JOINTS[name][2] or JOINTS[_children(name)[0]][1]
    return Rotation.align_vectors([way], [(1, 0, 0)])[0]


def _header(name: str, axes: dict[str, Rotation]) -> Iterator[str]:
    parent, offset, end = JOINTS[name]
    turns = "Yrotation Zrotation Xrotation"
    yield from (f"{'JOINT' if parent else 'ROOT'} {name}", "{")
    yield "  OFFSET {:.4f} {:.4f} {:.4f}".format(*axes[parent].inv().apply(offset))
    yield f"  CHANNELS 3 {turns}" if parent else f"  CHANNELS 6 Xposition Yposition Zposition {turns}"
    yield from (f"  {line}" for child in _children(name) for line in _header(child, axes))
    if end:
        yield from ("  End Site", "  {", "    OFFSET {:.4f} {:.4f} {:.4f}".format(*axes[name].inv().apply(end)), "  }")
    yield "}"


if __name__ == "__main__":
    Path(sys.argv[1]).parent.mkdir(parents=True, exist_ok=True)
    Path(sys.argv[1]).write_text(Walk().text())
