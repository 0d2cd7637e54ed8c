"""The chains of a rig that swing. Each bone carries its own mark, so they outlast renaming and Rigify's Generate."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from bpy.types import Bone, Object

from ..common.errors import BonesetError

KEY, FORMAT = "boneset_chain", 1


@dataclass(frozen=True)
class Spring:
    stiffness: float = 0.4
    damping: float = 0.3
    gravity: float = 0.3
    collide: bool = True


@dataclass(frozen=True)
class Mark:
    """`beside` is the `id` of the next chain in its sheet. A chain that was not `added` is of the user's own bones."""

    id: str
    kind: str
    added: bool
    beside: str
    spring: Spring


@dataclass(frozen=True)
class Chain:
    """From root to tip. On a generated rig the bones that are `marked`, `turned` and `deforming` are three sets."""

    mark: Mark
    marked: list[str]
    turned: list[str]
    deforming: list[str]


def write_mark(rig: Object, names: Iterable[str], mark: Mark | None) -> None:
    for bone in filter(None, map(rig.data.bones.get, names)):
        if mark is None:
            bone.pop(KEY, None)
        else:
            bone[KEY] = {"format": FORMAT, **asdict(mark)}


def _mark_on(rig: Object, bone: Bone) -> Mark:
    stored: Any = bone[KEY]
    try:
        if stored["format"] > FORMAT:
            raise BonesetError(f"'{bone.name}' of '{rig.name}' is a chain from a newer Boneset: update the add-on")
        values = stored["spring"]
        stiffness, damping, gravity = (float(values[name]) for name in ("stiffness", "damping", "gravity"))
        spring = Spring(stiffness, damping, gravity, bool(values["collide"]))
        return Mark(str(stored["id"]), str(stored["kind"]), bool(stored["added"]), str(stored["beside"]), spring)
    except (LookupError, TypeError, ValueError) as error:
        raise BonesetError(
            f"'{bone.name}' of '{rig.name}' has a chain that cannot be read: delete its {KEY} property"
        ) from error


def read_chains(rig: Object) -> list[Chain]:
    """Call it outside Edit Mode."""
    bones = rig.data.bones
    marks = {bone.name: _mark_on(rig, bone) for bone in bones if KEY in bone}

    def shares_mark(bone: Bone | None, mark: Mark) -> bool:
        return bone is not None and bone.name in marks and marks[bone.name].id == mark.id

    def generated(prefix: str, name: str) -> str:
        made = prefix + name.removeprefix("ORG-")
        return made if name.startswith("ORG-") and made in bones else name

    chains = []
    for name, mark in marks.items():
        if not shares_mark(bones[name].parent, mark):
            line = [name]
            while child := next((each for each in bones[line[-1]].children if shares_mark(each, mark)), None):
                line.append(child.name)
            chains.append(Chain(mark, line, *([generated(prefix, each) for each in line] for prefix in ("", "DEF-"))))
    return chains


def added_chain_bones(rig: Object) -> set[str]:
    """Every bone that is there only for an added chain."""
    added = (chain for chain in read_chains(rig) if chain.mark.added)
    return {name for chain in added for name in (*chain.marked, *chain.turned, *chain.deforming)}
