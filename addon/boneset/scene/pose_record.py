"""What posing stores in the user's file: a rig's control map, its pins and contacts, and its chosen lines."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.types import ID, Object, Scene
from mathutils import Vector

from ..errors import BonesetError

FORMAT = 1
MAP, HOLDS, LINES = "boneset_control_map", "boneset_holds", "boneset_lines"


@dataclass(frozen=True)
class StoredMap:
    """`signature` is that of the rig for which it was worked out. A map that a user has imported has none."""

    text: str
    signature: str | None


@dataclass
class Holds:
    """Pinned bones; limbs' last bones that are FIXED or FREE; and bones that stay with one of this or another rig."""

    pins: list[str] = field(default_factory=list)
    ends: dict[str, str] = field(default_factory=dict)
    contacts: list[tuple[str, Object, str]] = field(default_factory=list)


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


def _read(owner: ID, name: str) -> Any:
    stored = owner.get(name)
    if stored is None:
        return None
    version = stored.get("format") if hasattr(stored, "get") else None
    if not isinstance(version, int):
        raise BonesetError(f"'{owner.name}' has a damaged custom property '{name}': delete it")
    if version > FORMAT:
        raise BonesetError(f"'{owner.name}' was posed with a newer Boneset: update the add-on, or delete '{name}'")
    return stored


def _write(owner: ID, name: str, values: dict[str, Any] | None) -> None:
    if owner.library:
        raise BonesetError(f"'{owner.name}' is linked from another file: make a library override of it")
    if values is not None:
        owner[name] = {"format": FORMAT, **values}
    elif name in owner:
        del owner[name]


def read_map(rig: Object) -> StoredMap | None:
    stored = _read(rig, MAP)
    return stored and StoredMap(stored.get("text", ""), stored.get("signature"))


def write_map(rig: Object, stored: StoredMap | None) -> None:
    signature = {"signature": stored.signature} if stored and stored.signature else {}
    _write(rig, MAP, {"text": stored.text, **signature} if stored else None)


def _is_in_scene(ob: Any) -> bool:
    return isinstance(ob, Object) and ob.type == "ARMATURE" and bpy.context.scene.objects.get(ob.name) == ob


def read_holds(rig: Object) -> Holds:
    """Without what refers to bones or rigs that are gone."""
    if (stored := _read(rig, HOLDS)) is None:
        return Holds()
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
    )


def write_holds(rig: Object, holds: Holds) -> None:
    contacts = {
        str(number): {"bone": bone, "other": other, **({} if ob == rig else {"rig": ob})}
        for number, (bone, ob, other) in enumerate(holds.contacts)
    }
    values = {"pins": json.dumps(holds.pins), "ends": json.dumps(holds.ends), "contacts": contacts}
    _write(rig, HOLDS, None if holds == Holds() else values)


def scene_contacts() -> list[tuple[Object, str, Object, str]]:
    rigs = (ob for ob in bpy.context.scene.objects if ob.type == "ARMATURE" and HOLDS in ob)
    return [(rig, *contact) for rig in rigs for contact in read_holds(rig).contacts]


def chosen_lines(scene: Scene) -> list[ChosenLine]:
    """In the order in which they were chosen, without those whose bones are gone."""
    rigs = (ob for ob in scene.objects if ob.type == "ARMATURE" and LINES in ob)
    entries = [(entry, rig) for rig in rigs for entry in json.loads(_read(rig, LINES)["lines"])]
    return [
        ChosenLine(rig, first, last, anchors)
        for (_, first, last, anchors), rig in sorted(entries, key=lambda pair: pair[0][0])
        if all(bone in rig.pose.bones for bone in (first, last, *(bone for bone, _ in anchors)))
    ]


def write_chosen_lines(scene: Scene, lines: Sequence[ChosenLine]) -> None:
    """Each rig keeps its own: a pointer from the scene would keep a deleted rig in the file."""
    for rig in {line.rig for line in lines} | {ob for ob in scene.objects if LINES in ob and not ob.library}:
        own = [(place, line.first, line.last, line.anchors) for place, line in enumerate(lines) if line.rig == rig]
        _write(rig, LINES, {"lines": json.dumps(own)} if own else None)
