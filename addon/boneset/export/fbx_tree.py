"""A binary FBX as a tree that can be changed. Blender's own modules read and write it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

# The writer's method for each type of value.
ADDERS = {
    "B": "bool", "C": "char", "Z": "int8", "Y": "int16", "I": "int32", "L": "int64", "F": "float32", "D": "float64",
    "R": "bytes", "S": "string", "b": "bool_array", "c": "byte_array", "i": "int32_array", "l": "int64_array",
    "f": "float32_array", "d": "float64_array",
}  # fmt: skip
# Between an object's name and its class.
SEPARATOR = b"\0\1"


@dataclass(eq=False)
class Node:
    """`types` has a letter for each value."""

    name: bytes
    types: str = ""
    values: list[Any] = field(default_factory=list)
    children: list["Node"] = field(default_factory=list)

    def add(self, name: bytes, types: str = "", *values: Any) -> "Node":
        self.children.append(child := Node(name, types, list(values)))
        return child

    def all(self, name: bytes) -> Iterator["Node"]:
        return (child for child in self.children if child.name == name)

    def one(self, name: bytes) -> "Node":
        """It is added if it is missing."""
        return next(self.all(name), None) or self.add(name)

    def put(self, name: bytes, types: str, *values: Any) -> None:
        child = self.one(name)
        child.types, child.values = types, list(values)

    def set(self, name: bytes, kind: tuple[bytes, bytes, bytes], types: str, *values: Any) -> None:
        """One of its properties. `kind` is the type, the label and the flags."""
        properties = self.one(b"Properties70")
        properties.children = [child for child in properties.children if child.values[0] != name]
        properties.add(b"P", f"SSSS{types}", name, *kind, *values)

    @property
    def label(self) -> str:
        return self.values[1].partition(SEPARATOR)[0].decode(errors="replace")

    def rename(self, name: str) -> None:
        self.values[1] = name.encode() + SEPARATOR + self.values[1].partition(SEPARATOR)[2]


def read(content: bytes) -> tuple[Node, int]:
    """The tree, and the format's version."""
    from io_scene_fbx import parse_fbx  # type: ignore[import-not-found]

    def node(element: Any) -> Node:
        return Node(element.id, element.props_type.decode(), list(element.props), [*map(node, element.elems)])

    with TemporaryDirectory(prefix="boneset-") as folder:
        (path := Path(folder, "tree.fbx")).write_bytes(content)
        root, version = parse_fbx.parse(str(path))
    return node(root), version


def encoded(root: Node, version: int) -> bytes:
    from io_scene_fbx import encode_bin

    def element(node: Node) -> Any:
        made = encode_bin.FBXElem(node.name)
        for letter, value in zip(node.types, node.values, strict=True):
            getattr(made, f"add_{ADDERS[letter]}")(value)
        made.elems += map(element, node.children)
        return made

    with TemporaryDirectory(prefix="boneset-") as folder:
        encode_bin.write(str(path := Path(folder, "tree.fbx")), element(root), version)
        return path.read_bytes()


def ticks_a_second() -> int:
    from io_scene_fbx import fbx_utils

    return fbx_utils.FBX_KTIME
