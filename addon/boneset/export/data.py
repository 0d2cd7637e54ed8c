"""What each engine wants, the choices of an export, and what passes between its steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from numpy.typing import NDArray

Engine = Literal["GODOT", "UNITY", "UNREAL", "VRM", "GLTF"]
RootMotion = Literal["AUTO", "KEEP", "ROOT", "HIPS", "IN_PLACE"]
# The parts of a key.
MOVE, TURN, SCALE, ANGLES = slice(0, 3), slice(3, 7), slice(7, 10), slice(10, 13)


@dataclass(frozen=True)
class Target:
    """The first suffix is the usual one. `separator` stands between a character's name and a clip's, in a file's."""

    label: str
    suffixes: tuple[str, ...]
    naming: str = "GODOT"
    root_motion: RootMotion = "ROOT"
    influences: int = 4
    most_influences: int = 4
    units_a_metre: float = 1
    is_y_up: bool = True
    separator: str = "_"
    loop_hint: str = ""


ENGINES = {
    "GODOT": Target("Godot", (".glb", ".gltf", ".fbx"), most_influences=8, loop_hint="-loop"),
    "UNITY": Target("Unity", (".fbx",), "UNITY", most_influences=32, separator="@"),
    "UNREAL": Target("Unreal", (".fbx",), "UNREAL", influences=8, most_influences=12, units_a_metre=100, is_y_up=False),
    "VRM": Target("VRM", (".vrm",), root_motion="KEEP"),
    "GLTF": Target("glTF for the Web", (".glb", ".gltf"), root_motion="KEEP"),
}


@dataclass(frozen=True)
class Options:
    """The arguments of `export_character`, and the `notes` of a glTF file that the character came from."""

    engine: Engine
    actions: Sequence[Any] | None = None
    humanoid_names: bool = False
    twist: bool = True
    face: bool = True
    t_pose: bool = False
    max_influences: int | None = None
    helpers: bool = True
    root_motion: RootMotion = "AUTO"
    split: bool = False
    meta: Mapping[str, Any] | None = None
    notes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class ExportResult:
    """`deviation` is the most that the exported skin was found to differ from Blender's, as a share of the size."""

    files: tuple[Path, ...]
    joints: tuple[str, ...]
    clips: tuple[str, ...]
    deviation: float
    warnings: tuple[str, ...]


def summary(result: ExportResult) -> str:
    return f"{result.files[0]}: {len(result.joints)} joints, {len(result.clips)} clip{'s' * (len(result.clips) != 1)}"


class Joint(NamedTuple):
    name: str
    parent: int | None
    bone: int | None
    human: str | None


@dataclass(frozen=True)
class Model:
    """A mesh in the file. Blender's exporter knows it as `alias`. Each shape has its value when no clip plays."""

    name: str
    alias: str
    shapes: Mapping[str, float]


@dataclass(frozen=True)
class Take:
    """`keys` is by frame and joint. `shapes` has, for a model's name, the values of its shapes by frame."""

    name: str
    rate: float
    keys: NDArray[Any]
    shapes: Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Character:
    """All in the file's space. `rests` is each joint's key when no clip plays."""

    joints: Sequence[Joint]
    binds: NDArray[Any]
    rests: NDArray[Any]
    models: Sequence[Model]
    armature: str
