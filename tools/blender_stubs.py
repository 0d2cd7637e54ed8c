"""Writes fake-bpy-module's stubs, mended where they mislead mypy: `blender_stubs.py FOLDER`."""

import ast
import re
import shutil
import sys
import sysconfig
from pathlib import Path

PACKAGES = ("addon_utils", "bmesh", "bpy", "gpu", "gpu_extras", "bpy_extras", "idprop", "mathutils")
# Blender hands these out as their subclasses, which the code tells apart by `type`.
BASES = {"ActionStrip", "Attribute", "Constraint", "FModifier", "Modifier", "NodeSocket", "Property", "Space"}
SEQUENCES = {"IDPropertyGroupViewKeys": "str", "Matrix": "Vector", "Quaternion": "float", "Vector": "float"}
# Members that the stubs lack, or whose values only the running program knows.
MEMBERS = {
    "bpy_struct": "def __contains__(self, key: object) -> bool: ...",
    "WindowManager": "def __getattr__(self, name: str) -> typing.Any: ...",
    "PoseBone": "rigify_type: str\nrigify_parameters: typing.Any",
    "Euler": "def __iter__(self) -> typing.Iterator[float]: ...",
    "GPUStageInterfaceInfo": "def __init__(self, name: str) -> None: ...",
    "ExportHelper": "filepath: str",
    "ImportHelper": "filepath: str",
}
OPEN_VALUES = {
    "cross", "cursor", "data", "engine", "faces", "icon", "id", "id_data", "key", "pixels", "properties",
    "view_transform", "viewport",
}  # fmt: skip


class Mender(ast.NodeTransformer):
    def __init__(self, module: ast.Module) -> None:
        self.classes = [node for node in module.body if isinstance(node, ast.ClassDef)]

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self.generic_visit(node)
        if node.name in SEQUENCES:
            node.bases = [_parsed(f"collections.abc.Sequence[{SEQUENCES[node.name]}]")]
        node.body += ast.parse(MEMBERS.get(node.name, "")).body
        if node.name in BASES:
            heirs = [each for each in self.classes if node.name in map(ast.unparse, each.bases)]
            names = {name for heir in heirs for name in _members(heir)} - _members(node)
            node.body += ast.parse("\n".join(f"{name}: typing.Any" for name in sorted(names))).body
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = _member_type(ast.unparse(node.target), node.annotation)
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if node.name.startswith("__") and node.name not in {"__init__", "__new__"}:
            return node
        # A result that Blender's manual does not describe is given as None.
        is_vague = node.returns and (ast.unparse(node.returns) == "None" or node.name in OPEN_VALUES)
        if node.returns and node.name != "__init__" and (is_vague or node.decorator_list):
            node.returns = _member_type(node.name, node.returns)
        # Any row of numbers is a vector, an array too.
        for argument in (*node.args.args, *node.args.kwonlyargs):
            is_vector = argument.annotation and "Sequence[float]" in ast.unparse(argument.annotation)
            if is_vector or argument.arg in OPEN_VALUES:
                argument.annotation = _parsed("typing.Any")
        return node


def _parsed(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _member_type(name: str, kind: ast.expr) -> ast.expr:
    """Every pointer is marked as optional, down to `bpy.context.scene`. With Any for None, it need not be tested."""
    kinds = [ast.unparse(each) for each in _alternatives(kind)]
    if name in OPEN_VALUES or len(set(kinds) - {"None"}) != 1:
        return _parsed("typing.Any")
    return _parsed(" | ".join("typing.Any" if each == "None" else each for each in kinds))


def _alternatives(kind: ast.expr) -> list[ast.expr]:
    return [*_alternatives(kind.left), *_alternatives(kind.right)] if isinstance(kind, ast.BinOp) else [kind]


def _members(owner: ast.ClassDef) -> set[str]:
    functions = {node.name for node in owner.body if isinstance(node, ast.FunctionDef)}
    return functions | {ast.unparse(node.target) for node in owner.body if isinstance(node, ast.AnnAssign)}


def _for_python_3_11(text: str) -> str:
    """The stubs declare type variables and aliases as only later Pythons can parse."""
    text = re.sub(r"(def \w+)\[[^\]]+\]", r"\1", text)
    text = re.sub(r"(class \w+)\[([\w, ]+)\]:", r"\1(typing.Generic[\2]):", text)
    text = re.sub(r"(class \w+)\[([\w, ]+)\]\((\w+)\)", r"\1(\3[\2])", text)
    text = re.sub(r"^type (\w+) =", r"\1 =", text, flags=re.MULTILINE)
    variables = sorted(set(re.findall(r"\b_GenericType\d", text)))
    return "import typing\n" + "".join(f'{name} = typing.TypeVar("{name}")\n' for name in variables) + text


def main(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    for package in PACKAGES:
        shutil.copytree(Path(sysconfig.get_path("purelib"), f"{package}-stubs"), folder / package)
    for path in folder.rglob("*.pyi"):
        module = ast.parse(_for_python_3_11(path.read_text(encoding="utf-8")))
        text = ast.unparse(Mender(module).visit(module))
        path.write_text(f"# mypy: ignore-errors\n{text}\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
