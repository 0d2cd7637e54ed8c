"""Marking a face that is only painted on: a few points on the skin become pins, and the rig is fitted again."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ..common.checks import End, Point, checked_points
from ..common.errors import BonesetError, blaming
from ..common.progress import Steps, blocking, steps_of
from ..scene.armature import read_bones, world_matrix
from ..scene.arrays import Floats, transformed
from ..scene.change import turn_of
from ..scene.links import core_rig
from ..scene.state import object_mode
from .data import FitResult
from .fitting import refit
from .pins import pin
from .scene import record
from .scene.generated import fitted_rig

# How far behind the skin an eye turns, as a share of its distance from the middle of the face.
EYE_DEPTH = 0.4

Joint = tuple[str, End]


@dataclass(frozen=True)
class Markable:
    """The joints that marks move, the left first. Each is empty where the rig has no such joints."""

    eyes: list[Joint]
    mouth: list[Joint]
    chin: list[Joint]


def markable(fitted: Object) -> Markable:
    blueprint = record.read_record(fitted).blueprint
    with blaming(fitted.name):
        face = core_rig(blueprint.bones, blueprint.links)._anatomy()["face"]

    def joints(ends: Sequence[tuple[int, bool] | None]) -> list[Joint]:
        return [(blueprint.bones.names[end[0]], "TAIL" if end[1] else "HEAD") for end in ends if end and all(ends)]

    if face is None:
        raise BonesetError(f"'{fitted.name}' has no eyes, jaw or lips to mark: fit a rig with a face, such as Human")
    return Markable(
        joints([(bone, False) for bone in face["eyes"] or ()]), joints(face["corners"]), joints([face["chin"]])
    )


@blocking
def mark_face(
    rig: Object, *, eyes: Sequence[Point] = (), mouth: Sequence[Point] = (), chin: Point | None = None
) -> Steps[FitResult]:
    """Fits a fitted rig again, with its face through points on the skin, in world space.

    `eyes` are the middles of the eyes and `mouth` the corners of the lips: both, in any order, or one to be mirrored.
    The marks are kept as pins. On `BonesetError` the scene is as it was.
    """
    marks = {
        "eyes": _points("eyes", eyes),
        "mouth": _points("mouth", mouth),
        "chin": _points("chin", [] if chin is None else [chin]),
    }
    with object_mode():
        fitted = fitted_rig(rig)
        joints, state, before = markable(fitted), record.read_record(fitted), record.read_pins(fitted)
        if not any(points and getattr(joints, name) for name, points in marks.items()):
            raise BonesetError(f"'{fitted.name}' has no joint for these marks: give its eyes, its mouth or its chin")
        front = turn_of(world_matrix(rig)) @ (state.faces or (0, -1, 0))
        try:
            for name, points in marks.items():
                is_mirrored = len(points) == 1 and name != "chin" and not state.options.symmetry
                for (bone, end), point, aside in _paired(rig, fitted, name, getattr(joints, name), points):
                    place = point - front * EYE_DEPTH * aside * (name == "eyes")
                    pin(rig, bone, place.tolist(), end=end, mirror=is_mirrored)
            return (yield from steps_of(refit)(rig))
        except BaseException:
            record.write_pins(fitted, before)
            raise


def _points(name: str, points: Sequence[Point]) -> list[Floats]:
    if len(checked := checked_points(name, points)) > 2:
        raise BonesetError(f"{name} must be one or two points, not {len(checked)}")
    return list(np.array(checked))


def _paired(
    rig: Object, fitted: Object, name: str, joints: list[Joint], points: list[Floats]
) -> list[tuple[Joint, Floats, float]]:
    """Each point with the joint on its side, and how far it is from the middle of the face."""
    if len(joints) < 2 or not points:
        return [(joint, point, 0.0) for joint, point in zip(joints, points, strict=False)]
    bones = read_bones(fitted)
    if missing := [bone for bone, _ in joints if bone not in bones.index]:
        raise BonesetError(f"'{missing[0]}' was removed or renamed after the fit: use Fit Rig on '{fitted.name}' again")
    ends = [(bones.heads if end == "HEAD" else bones.tails)[bones.index[bone]] for bone, end in joints]
    left, right = transformed(world_matrix(rig) @ np.linalg.inv(world_matrix(fitted)), np.array(ends))
    middle = np.mean(points if len(points) == 2 else (left, right), axis=0)
    sides = [float((point - middle) @ (left - right) / np.linalg.norm(left - right)) for point in points]
    if not all(abs(side) > 1e-2 * np.linalg.norm(left - right) for side in sides):
        raise BonesetError(f"The marks of the {name} are in the middle of the face: put each on its own side")
    # A pin on the other side, from earlier marks, would keep a single mark from being mirrored.
    record.write_pins(fitted, [each for each in record.read_pins(fitted) if (each.bone, each.end) not in joints])
    return [(joints[side < 0], point, abs(side)) for point, side in zip(points, sides, strict=True)]
