"""How often a shaky stroke finds the line that was meant, on every rigged file of a folder.

.venv/bin/python tools/choice_scores.py FOLDER
"""

import os
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from boneset.cli.scene.donor import add_rig
from boneset.pose import PosedRigs, Poser
from boneset.scene.arrays import Floats
from boneset.scene.channels import assign_action
from boneset.scene.neutral import clear_pose
from boneset.scene.skinning import skinned_to
from boneset.scene.state import refresh
from boneset.scene.views import view_of
from pose_scores import lines_of

# From the character's left, whose limbs are the ones drawn.
VIEW = view_of((-1, 0, 0))
POSES = 8
# Standard deviations: of where a stroke lies and of each point, as shares of the size; and of its length.
AIM, SHAKE, LENGTH = 0.015, 0.004, 0.1


def shaken(points: Floats, size: float, random: np.random.Generator) -> Floats:
    dense = np.linspace(points[:-1], points[1:], 3, endpoint=False, axis=1).reshape(-1, 3)
    own = (np.vstack([dense, points[-1]]) - points[0]) * np.exp(random.normal(0, LENGTH))
    return points[0] + own + size * (random.normal(0, AIM, 3) + random.normal(0, SHAKE, own.shape) / 2)


def figures(rig: Object, random: np.random.Generator) -> Iterator[PosedRigs]:
    """At rest, and then in poses of its own clips."""
    clear_pose(rig)
    refresh()
    yield PosedRigs.of([rig])
    for number in random.integers(len(bpy.data.actions), size=POSES) if bpy.data.actions else ():
        action = bpy.data.actions[number]
        assign_action(rig.animation_data, action, next((slot.identifier for slot in action.slots), None))
        bpy.context.scene.frame_set(round(random.uniform(*action.frame_range)))
        yield PosedRigs.of([rig])


def trials(rig: Object, random: np.random.Generator) -> Iterator[tuple[str, str]]:
    """Each pose is drawn over the one before. Gives the kind of line that was meant, and the kind that was found."""
    Poser(rig).keep_map()
    bpy.data.batch_remove(skinned_to(rig))
    poses, lines = list(figures(rig, random)), lines_of(Poser(rig))
    lines.pop("foot to hand", None)
    for now, wanted in zip(poses, poses[1:], strict=False):  # noqa: RUF007
        figure = now.posers[0].figure
        meant = {kind: set(figure.joints(*ends)) for kind, ends in lines.items()}
        for kind, ends in lines.items():
            points = wanted.posers[0].figure.points(*ends)
            # The trunk is drawn first, so a limb is drawn from where it hangs.
            points = points if kind == "spine" else points - points[0] + figure.points(*ends)[0]
            stroke = shaken(points, figure.size, random)
            _, first, last = now.choose(stroke, VIEW, "PARTIAL", "FIRST" if kind == "spine" else "SHAPE")[0]
            found = set(figure.joints(first, last))
            alike = (name for name, own in meant.items() if 2 * len(own & found) > len(own | found))
            yield kind, next(alike, "another")


def main(folder: Path) -> None:
    found, random = defaultdict[str, Counter[str]](Counter), np.random.default_rng(1)
    for file in sorted(folder.iterdir()):
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        rig = add_rig(file, None).rig
        rig.data.pose_position = "POSE"
        rig.animation_data_create().use_nla, rig.animation_data.action = False, None
        for meant, chosen in trials(rig, random):
            found[meant][chosen] += 1
    for kind, counts in sorted(found.items()):
        print(f"{kind:12}{counts.total():6}{counts[kind] / counts.total():6.0%}  {dict(counts)}")
    print(f"{sum(counts[kind] for kind, counts in found.items())} of {sum(each.total() for each in found.values())}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
    sys.stdout.flush()
    os._exit(0)
