"""Round trips and random strokes on every rigged file of a folder: the figures of docs/posing.md.

.venv/bin/python tools/pose_scores.py FOLDER
"""

import json
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

import boneset
from boneset.cli.scene.donor import add_rig
from boneset.pose.scene.poser import Poser
from boneset.scene.arrays import Floats, read_matrices
from boneset.scene.channels import assign_action
from boneset.scene.neutral import clear_pose
from boneset.scene.skinning import skinned_to
from boneset.scene.state import refresh

SIDE = (1, 0, 0)
ACTIONS, MOMENTS, STROKES = 5, (0.3, 0.65), 12
Ends = tuple[str, str]


def lines_of(poser: Poser) -> dict[str, Ends]:
    """The left limbs, the tail, the spine to the head, and a foot to a hand."""
    limbs = defaultdict(list)
    for joint in json.loads(poser.map.text)["joints"]:
        if joint["limb"] and not joint["flags"]["girdle"]:
            limbs[joint["limb"]].append(joint["bone"])
    kinds = {"arm.L": "arm", "leg.L": "leg", "hind leg.L": "hind leg", "front leg.L": "front leg", "tail": "tail"}
    lines = {kind: (limbs[name][0], limbs[name][-1]) for name, kind in kinds.items() if limbs[name]}
    if limbs["spine"] and limbs["neck"]:
        lines["spine"] = (limbs["spine"][0], limbs["neck"][-1])
    if "arm" in lines and "leg" in lines:
        lines["foot to hand"] = (lines["leg"][1], lines["arm"][1])
    return lines


def lengths(points: Floats) -> Floats:
    return np.linalg.norm(np.diff(points, axis=0), axis=1)


def round_trips(rig: Object, poser: Poser) -> Iterator[tuple[str, float, float]]:
    """Each line's kind, its joints' mean miss on screen and its largest change of a length, over its own length."""
    lines, actions = lines_of(poser), list(bpy.data.actions)
    for action in actions[:: max(1, len(actions) // ACTIONS)][:ACTIONS]:
        for moment in MOMENTS:
            clear_pose(rig)
            assign_action(rig.animation_data, action, next((slot.identifier for slot in action.slots), None))
            bpy.context.scene.frame_set(round(float(np.interp(moment, (0, 1), action.frame_range))))
            strokes = {kind: boneset.body_line(rig, *ends) for kind, ends in lines.items()}
            rig.animation_data.action = None
            for kind, stroke in strokes.items():
                clear_pose(rig)
                rest = boneset.body_line(rig, *lines[kind])
                boneset.pose_by_line(rig, *lines[kind], stroke, SIDE)
                posed = boneset.body_line(rig, *lines[kind])
                # A limb is posed where it hangs, so lines are compared from their first joints.
                gaps = (posed - posed[0] - stroke + stroke[0])[:, 1:]
                change = np.abs(lengths(posed) - lengths(rest)).max()
                yield kind, np.linalg.norm(gaps, axis=1).mean() / lengths(stroke).sum(), change / lengths(rest).sum()


def slips(rig: Object, poser: Poser) -> Iterator[float]:
    """How far a random pin moves under each random stroke, over the size."""
    random = np.random.default_rng(7)
    bones = [joint["bone"] for joint in json.loads(poser.map.text)["joints"] if joint["flags"]["maximal"]]
    clear_pose(rig)
    refresh()
    size = np.ptp([rig.matrix_world @ rig.pose.bones[bone].head for bone in bones], axis=0).max()
    for _ in range(STROKES):
        first, last, pin = map(str, random.choice(bones, 3))
        pinned = rig.matrix_world @ rig.pose.bones[pin].head
        stroke = np.array(pinned) + np.cumsum(random.normal(size=(6, 3)), axis=0) * 0.15 * size
        try:
            boneset.pose_by_line(rig, first, last, stroke, random.normal(size=3), pins=[pin])
        except boneset.BonesetError as error:
            print(f"refused: {error}")
        is_finite = np.isfinite(read_matrices(rig.pose.bones, "matrix")).all()
        yield (rig.matrix_world @ rig.pose.bones[pin].head - pinned).length / size if is_finite else np.inf


def main(folder: Path) -> None:
    trips, worst = defaultdict(list), {}
    for file in sorted(folder.iterdir()):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        rig = add_rig(file, None).rig
        rig.data.pose_position = "POSE"
        rig.animation_data_create().use_nla, rig.animation_data.action = False, None
        poser = Poser(rig)
        poser.keep_map()
        bpy.data.batch_remove(skinned_to(rig))
        for kind, *figures in round_trips(rig, poser):
            trips[kind].append(figures)
            trips["all"].append(figures)
        worst[file.name] = max(slips(rig, poser))
    print(f"{'':14}{'poses':>6}{'mean %':>8}{'median %':>10}{'within 3%':>11}{'length %':>10}")
    for kind, rows in sorted(trips.items()):
        misses, changes = 100 * np.array(rows).T
        columns = f"{misses.mean():8.2f}{np.median(misses):10.2f}{np.mean(misses <= 3):11.0%}{changes.max():10.3f}"
        print(f"{kind:14}{len(rows):6}{columns}")
    name = max(worst, key=lambda name: worst[name])
    print(f"{STROKES * len(worst)} random strokes: a pin moved by at most {worst[name]:.4%} of the size, in {name}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
    sys.stdout.flush()
    os._exit(0)
