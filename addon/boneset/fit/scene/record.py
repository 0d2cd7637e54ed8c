"""What a fitted rig remembers, in a custom property, so that it can be fitted again after the file is reopened."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from typing import Any, TypeVar

import bpy
import numpy as np
from bpy.types import Object

from ...common.checks import Point
from ...common.errors import BonesetError
from ...scene.armature import Bones
from ...scene.arrays import Floats
from ...scene.guides import Ignored
from ...scene.links import Link
from ...scene.reaches import FIT, KEY
from ..data import FitOptions, LimbResult, Pin, Verdict

T = TypeVar("T")


@dataclass(frozen=True)
class Blueprint:
    """A rig as the core reads it, in world space, and where its object stood."""

    bones: Bones
    links: list[Link]
    matrix: Floats


@dataclass
class Record:
    """Points and directions in `options`, `faces` and the pins are in the fitted rig's own space, and move with it."""

    blueprint: Blueprint
    source: Object | None
    meshes: list[Object]
    options: FitOptions
    helpers: list[Object] = field(default_factory=list)
    # How many times wider than in the blueprint each bone is now, in its armature's units.
    girths: dict[str, float] = field(default_factory=dict)
    ignored: Ignored = field(default_factory=Ignored)
    # The way that the character was taken to face. The first format has neither of these.
    faces: Point | None = None


def is_fitted(ob: Object | None) -> bool:
    return ob is not None and ob.type == "ARMATURE" and KEY in ob


def is_readable(rig: Object) -> bool:
    return FIT.is_readable(rig)


def _read(rig: Object, parse: Callable[[Any], T]) -> T:
    if not is_fitted(rig) or (found := FIT.read(rig, parse)) is None:
        raise BonesetError(f"'{rig.name}' was not fitted by Boneset: use Fit Rig first, and then its copy")
    return found


def _stored(rig: Object) -> Any:
    return _read(rig, lambda stored: stored)


def _text(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=lambda array: array.tolist())


_parsed = lru_cache(maxsize=8)(json.loads)


def _numbered(objects: Sequence[Object]) -> dict[str, Object]:
    return {str(number): ob for number, ob in enumerate(objects)}


def _in_scene(objects: Any) -> list[Object]:
    present = set(bpy.context.scene.objects)
    return [ob for ob in objects if ob in present]


def write_record(rig: Object, record: Record) -> None:
    if KEY not in rig:
        FIT.write(rig, {})
    rig[KEY].update(
        {
            "format": FIT.format,
            "blueprint": _text(asdict(record.blueprint)),
            "options": _text(asdict(record.options)),
            "girths": _text(record.girths),
            "source": _numbered([record.source] if record.source else []),
            "meshes": _numbered(record.meshes),
            "helpers": _numbered(record.helpers),
            "ignored": _numbered(record.ignored.objects),
            "ignored_groups": _text(record.ignored.groups),
            "faces": _text(record.faces),
        }
    )


def read_record(rig: Object) -> Record:
    return _read(rig, _record_in)


def _record_in(stored: Any) -> Record:
    blueprint = json.loads(stored["blueprint"])
    bones: Any = {key: value if key == "names" else np.array(value) for key, value in blueprint["bones"].items()}
    return Record(
        Blueprint(Bones(**bones), [tuple(link) for link in blueprint["links"]], np.array(blueprint["matrix"])),
        next((ob for ob in _in_scene(stored["source"].values()) if ob.type == "ARMATURE"), None),
        _in_scene(stored["meshes"].values()),
        FitOptions(**json.loads(stored["options"])),
        _in_scene(stored["helpers"].values()),
        json.loads(stored["girths"]),
        Ignored(_in_scene(stored.get("ignored", {}).values()), json.loads(stored.get("ignored_groups", "[]"))),
        json.loads(stored.get("faces", "null")),
    )


def write_pins(rig: Object, pins: Sequence[Pin]) -> None:
    _stored(rig)["pins"] = _text([asdict(pin) for pin in pins])


def read_pins(rig: Object) -> list[Pin]:
    return _read(rig, lambda stored: [Pin(**pin) for pin in _parsed(stored.get("pins", "[]"))])


def write_verdict(rig: Object, verdict: Verdict) -> None:
    _stored(rig)["verdict"] = _text(asdict(verdict))


def read_verdict(rig: Object) -> Verdict:
    return _read(rig, _verdict_in)


def _verdict_in(stored: Any) -> Verdict:
    verdict = _parsed(stored["verdict"])
    limbs = tuple(LimbResult(**{**limb, "bones": tuple(limb["bones"])}) for limb in verdict["limbs"])
    return Verdict(**verdict | {"limbs": limbs, "warnings": tuple(verdict["warnings"])})


def write_drawing(rig: Object, drawing: dict[str, Any]) -> None:
    _stored(rig)["drawing"] = _text(drawing)


def read_drawing(rig: Object) -> dict[str, Any]:
    """The overlay's lines in the rig's own space: `graphs`, a list of arcs for each level, and the limbs' `paths`."""
    return _read(rig, lambda stored: _parsed(stored["drawing"]))
