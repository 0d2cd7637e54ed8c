"""What posing stores in the user's file: a rig's control map, its pins and contacts, and its chosen lines."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.types import Object, Scene
from mathutils import Vector

from ...scene.stored import StoredProperty

MAP = StoredProperty("boneset_control_map", 1, "a control map", "use Reset Control Map")
PHYSIQUE = StoredProperty("boneset_physique", 1, "a survey of its soles", "use Reset Control Map")
# The first format has no plants.
HOLDS = StoredProperty("boneset_holds", 2, "pins and contacts", "use Release All")
LINES = StoredProperty("boneset_lines", 1, "chosen lines", "use Clear Body Lines")


@dataclass(frozen=True)
class StoredMap:
    """`signature` is that of the rig for which it was worked out. A map that a user has imported has none."""

    text: str
    signature: str | None


@dataclass
class Holds:
    """Pinned bones; limbs' last bones that are FIXED or FREE; bones that stay with one of this or another rig; and
    feet and hands that are planted from one frame to another."""

    pins: list[str] = field(default_factory=list)
    ends: dict[str, str] = field(default_factory=dict)
    contacts: list[tuple[str, Object, str]] = field(default_factory=list)
    plants: list[tuple[str, float, float]] = field(default_factory=list)

    def planted(self, frame: float) -> list[str]:
        return [bone for bone, first, last in self.plants if first <= frame <= last]


@dataclass(frozen=True)
class ChosenLine:
    """`anchors` are the line's points, each in the frame of a bone, so that it can be shown without solving."""

    rig: Object
    first: str
    last: str
    anchors: Sequence[tuple[str, Sequence[float]]]

    def points(self) -> list[Vector]:
        poses, world = self.rig.pose.bones, self.rig.matrix_world
        return [world @ poses[bone].matrix @ Vector(point) for bone, point in self.anchors]


def read_map(rig: Object, kind: StoredProperty = MAP) -> StoredMap | None:
    return kind.read(rig, lambda stored: StoredMap(str(stored["text"]), stored.get("signature")))


def write_map(rig: Object, stored: StoredMap, kind: StoredProperty = MAP) -> None:
    kind.write(rig, {"text": stored.text, **({"signature": stored.signature} if stored.signature else {})})


def _is_in_scene(ob: Any) -> bool:
    return isinstance(ob, Object) and ob.type == "ARMATURE" and bpy.context.scene.objects.get(ob.name) == ob


def read_holds(rig: Object) -> Holds:
    """Without what refers to bones or rigs that are gone."""
    return HOLDS.read(rig, lambda stored: _holds_in(stored, rig)) or Holds()


def _holds_in(stored: Any, rig: Object) -> Holds:
    bones = rig.data.bones
    contacts = [(entry["bone"], entry.get("rig", rig), entry["other"]) for entry in stored["contacts"].values()]
    return Holds(
        [bone for bone in json.loads(stored["pins"]) if bone in bones],
        {bone: state for bone, state in json.loads(stored["ends"]).items() if bone in bones},
        [
            (bone, ob, other)
            for bone, ob, other in contacts
            if bone in bones and _is_in_scene(ob) and other in ob.data.bones
        ],
        [(bone, float(a), float(b)) for bone, a, b in json.loads(stored.get("plants", "[]")) if bone in bones],
    )


def write_holds(rig: Object, holds: Holds) -> None:
    contacts = {
        str(number): {"bone": bone, "other": other, **({} if ob == rig else {"rig": ob})}
        for number, (bone, ob, other) in enumerate(holds.contacts)
    }
    values = {"pins": json.dumps(holds.pins), "ends": json.dumps(holds.ends), "contacts": contacts}
    HOLDS.write(rig, None if holds == Holds() else values | {"plants": json.dumps(holds.plants)})


def has_holds(rig: Object) -> bool:
    """Whether anything of the rig is pinned, fixed, planted or in contact."""
    return HOLDS.is_on(rig) or any(contact[2] == rig for contact in scene_contacts())


def scene_contacts() -> list[tuple[Object, str, Object, str]]:
    rigs = (ob for ob in bpy.context.scene.objects if ob.type == "ARMATURE" and HOLDS.is_on(ob))
    return [(rig, *contact) for rig in rigs for contact in read_holds(rig).contacts]


def chosen_lines(scene: Scene) -> list[ChosenLine]:
    """In the order in which they were chosen, without those whose bones are gone."""
    rigs = (ob for ob in scene.objects if ob.type == "ARMATURE" and LINES.is_on(ob))
    entries = [entry for rig in rigs for entry in _placed_lines(rig)]
    return [line for _, line in sorted(entries, key=lambda entry: entry[0])]


def _placed_lines(rig: Object) -> list[tuple[int, ChosenLine]]:
    def lines_in(stored: Any) -> list[tuple[int, ChosenLine]]:
        return [
            (int(place), ChosenLine(rig, first, last, anchors))
            for place, first, last, anchors in json.loads(stored["lines"])
            if all(bone in rig.pose.bones for bone in (first, last, *(bone for bone, _ in anchors)))
        ]

    return LINES.read(rig, lines_in) or []


def write_chosen_lines(scene: Scene, lines: Sequence[ChosenLine]) -> None:
    """Each rig keeps its own: a pointer from the scene would keep a deleted rig in the file."""
    for rig in {line.rig for line in lines} | {ob for ob in scene.objects if LINES.is_on(ob) and not ob.library}:
        own = [(place, line.first, line.last, line.anchors) for place, line in enumerate(lines) if line.rig == rig]
        LINES.write(rig, {"lines": json.dumps(own)} if own else None)
