"""Posing by lines of action."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from bpy.types import Object

from boneset_core._native import shaped_line

from ..common.checks import checked_number, checked_pair, require_choice
from ..common.errors import BonesetError, blaming
from ..common.strokes import checked_stroke
from ..scene.armature import checked_bones, checked_rig
from ..scene.arrays import Floats
from ..scene.views import ViewLike, view_of
from .data import FloorLike, LineOptions, Manner, Shape
from .posed_rigs import Line, PosedRigs
from .scene.keying import insert_keys, require_local_action
from .scene.poser import Poser

MOST_LINES = 64


def pose_by_line(
    rig: Object,
    first: str,
    last: str,
    stroke: Iterable[Any],
    view: ViewLike = (0, 1, 0),
    *,
    shape: Literal["DRAWN", "C", "S"] = "DRAWN",
    move_root: bool | None = None,
    stretch: bool = False,
    depth: Literal["AUTO", "KEEP", "FIT"] = "AUTO",
    lock_axes: str = "",
    lock_space: Literal["WORLD", "LOCAL"] = "WORLD",
    pins: Iterable[str] = (),
    ends: Mapping[str, Literal["FIXED", "FREE"]] | None = None,
    key: bool | None = None,
    floor: FloorLike = None,
    mirror: bool = False,
    natural: bool = False,
    main_controls: bool = False,
    tangents: float = 0,
) -> list[str]:
    """Gives the body line from `first` to `last` the shape of the stroke. Returns the names of the changed controls.

    The bones may be deforming bones or controls. With `move_root` None, the body moves onto the stroke when the line
    passes its root. `pins` and `ends` add to those stored with the rig. With `key` None, auto keying decides.
    """
    options = LineOptions(shape, move_root, stretch, depth, lock_axes, lock_space, tangents=tangents, mirror=mirror)
    manner = Manner(floor, natural, main_controls, options.mirror)
    lines, seen = _checked_lines([(rig, first, last)]), view_of(view)
    points = checked_stroke(stroke, seen)
    posed = PosedRigs.of([rig], checked_bones(rig, pins, "pins"), _checked_ends(ends), manner)
    with posed.finishing(key):
        posed.draw(lines, points, seen, options)
    return _changed_names(posed.poser(rig))


def pose_by_lines(
    lines: Iterable[Line],
    stroke: Iterable[Any],
    view: ViewLike = (0, 1, 0),
    *,
    sharing: Literal["SYNCHRONISED", "SHARED"] = "SYNCHRONISED",
    shape: Literal["DRAWN", "C", "S"] = "DRAWN",
    move_root: bool | None = None,
    stretch: bool = False,
    depth: Literal["AUTO", "KEEP", "FIT"] = "AUTO",
    lock_axes: str = "",
    lock_space: Literal["WORLD", "LOCAL"] = "WORLD",
    key: bool | None = None,
    floor: FloorLike = None,
    mirror: bool = False,
    natural: bool = False,
    main_controls: bool = False,
    tangents: float = 0,
) -> None:
    """Poses several lines, each (rig, first, last), with one stroke: each by all of it, or each by its own stretch."""
    options = LineOptions(shape, move_root, stretch, depth, lock_axes, lock_space, sharing, tangents, mirror)
    checked, seen = _checked_lines(lines), view_of(view)
    points = checked_stroke(stroke, seen)
    posed = PosedRigs.of([rig for rig, _, _ in checked], manner=Manner(floor, natural, main_controls, options.mirror))
    with posed.finishing(key):
        posed.draw(checked, points, seen, options)


def twist_line(rig: Object, first: str, last: str, angles: Sequence[float], *, key: bool | None = None) -> list[str]:
    """Twists the line about itself, by two angles in radians: at its first end and at its last."""
    lines = _checked_lines([(rig, first, last)])
    options = LineOptions(twist=checked_twist("angles", angles))
    posed = PosedRigs.of([rig])
    with posed.finishing(key):
        posed.twist(lines, options)
    return _changed_names(posed.poser(rig))


def checked_twist(name: str, angles: Sequence[float]) -> tuple[float, float]:
    first, last = checked_pair(name, angles, "two numbers, in radians: one for each end of the line")
    return checked_number(f"Each of {name}", first), checked_number(f"Each of {name}", last)


def key_pose(rig: Object) -> list[str]:
    """Keys the whole pose on the current frame: the body's main controls, and any bone that has keys already. Returns
    their names."""
    poser = Poser(rig, manner=Manner(main_controls=True, is_surveyed=True))
    require_local_action(rig)
    channels = poser.whole_pose()
    poser.keep_map()
    insert_keys(channels, automatic=False)
    return list(dict.fromkeys(owner.name for owner, _ in channels))


def body_line(rig: Object, first: str, last: str, *, shape: Shape = "DRAWN", view: ViewLike = (0, 1, 0)) -> Floats:
    """The line's joints as they are posed now, (n, 3) in world space. As a stroke, they change nothing.

    With the shape C or S, it is instead the line of action that is nearest them in the view.
    """
    _checked_lines([(rig, first, last)])
    require_choice("shape", shape, Shape)
    figure, seen = Poser(rig).figure, view_of(view)
    with blaming(rig.name):
        points = figure.points(first, last)
        return points if shape == "DRAWN" else shaped_line(points, seen, shape, 0)


def choose_line(
    rigs: Object | Iterable[Object],
    stroke: Iterable[Any],
    view: ViewLike = (0, 1, 0),
    *,
    extent: Literal["PARTIAL", "MAXIMAL", "LIMB"] = "PARTIAL",
    by: Literal["ENDS", "SHAPE"] = "ENDS",
) -> Line:
    """The body line, as (rig, first, last), between the stroke's ends; or by SHAPE, the one that it draws anew."""
    require_choice("extent", extent, ("PARTIAL", "MAXIMAL", "LIMB"))
    require_choice("by", by, ("ENDS", "SHAPE"))
    several = list(rigs) if isinstance(rigs, Iterable) and not isinstance(rigs, str) else [rigs]
    checked, seen = [checked_rig(rig) for rig in several], view_of(view)
    if not checked:
        raise BonesetError("There is no rig to choose from: give at least one armature")
    return PosedRigs.of(checked).choose(checked_stroke(stroke, seen), seen, extent, by)[0]


def _changed_names(poser: Poser) -> list[str]:
    return list(dict.fromkeys(owner.name for owner, _ in poser.written))


def _checked_lines(lines: Iterable[Line]) -> list[Line]:
    try:
        checked = [(rig, first, last) for _, (rig, first, last) in zip(range(MOST_LINES + 1), lines, strict=False)]
    except (TypeError, ValueError) as error:
        raise BonesetError("each line must be a rig and the names of two of its bones") from error
    if not 1 <= len(checked) <= MOST_LINES:
        raise BonesetError(f"give from 1 to {MOST_LINES} lines")
    for rig, first, last in checked:
        checked_bones(checked_rig(rig), (first, last), "first and last")
    return checked


def _checked_ends(ends: Mapping[str, Any] | None) -> Mapping[str, str]:
    is_text = isinstance(ends, Mapping) and all(isinstance(text, str) for pair in ends.items() for text in pair)
    if ends is not None and not is_text:
        raise BonesetError("ends must map the names of limbs to FIXED or FREE")
    return ends or {}
