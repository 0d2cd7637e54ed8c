"""The core's modules use each other one way only."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

SOURCE = Path(__file__).parents[1] / "rust" / "core" / "src"
# A module uses only those before it.
LAYERS = (
    "once", "progress", "geometry", "shape", "reeb", "rig", "face", "kinematics", "skin", "chains", "fit", "skeleton",
    "sketch", "pose", "animate", "retarget", "export",
)  # fmt: skip

Module = tuple[str, ...]


def read_modules(source: Path) -> dict[Module, str]:
    """Each file's code, without its comments and its tests. The crate's root is the empty path."""
    modules = {}
    for file in sorted(source.rglob("*.rs")):
        path = tuple(part for part in file.relative_to(source).with_suffix("").parts if part not in ("mod", "lib"))
        if not {"tests", "testing"} & set(path):
            code = re.sub(r"//.*", "", file.read_text(encoding="utf-8"))
            modules[path] = re.sub(r"(?ms)^#\[cfg\(test\)\]\nmod \w+ \{$.*?^\}$", "", code)
    return modules


def paths_in(code: str) -> list[list[str]]:
    """Every path of two or more names, with the braces of `use` multiplied out."""

    def spread(group: re.Match[str]) -> str:
        return ",".join(group[1] + item.strip() for item in group[2].split(",") if item.strip())

    count = 1
    while count:
        code, count = re.subn(r"((?:\w+::)+)\{([^{}]*)\}", spread, code)
    return [path.split("::") for path in re.findall(r"\w+(?:::\w+)+", code)]


def uses(modules: dict[Module, str]) -> dict[Module, set[Module]]:
    """The files whose items each file names. A re-export is no use: it is followed to where the item is defined."""
    export = re.compile(r"(?m)^pub(?:\([^)]*\))? use [^;]*;")
    imported = {at: paths_in(" ".join(re.findall(r"\buse [^;]*;", code))) for at, code in modules.items()}

    def home(at: Module, path: list[str]) -> Module:
        for name in path:
            if name in ("crate", "super"):
                at = at[:-1] if name == "super" else ()
            elif (*at, name) in modules:
                at = (*at, name)
            elif name != "self":
                passed_on = [other for other in imported[at] if other[-1] == name and is_own(at, other)]
                return home(at, passed_on[0]) if passed_on else at
        return at

    def is_own(at: Module, path: list[str]) -> bool:
        return path[0] in ("crate", "super", "self") or (*at, path[0]) in modules

    return {
        at: {home(at, path) for path in paths_in(export.sub("", code)) if is_own(at, path)} - {at}
        for at, code in modules.items()
    }


def wrong_ways(used: dict[Module, set[Module]]) -> list[str]:
    def rank(module: Module) -> int:
        return LAYERS.index(module[0]) if module else -1

    pairs = ((user, other) for user, others in used.items() for other in sorted(others))
    return [f"{'::'.join(user)} uses {'::'.join(other)}" for user, other in pairs if rank(other) > rank(user)]


def circle(used: dict[Module, set[Module]]) -> list[str]:
    try:
        TopologicalSorter(used).prepare()
    except CycleError as error:
        return ["::".join(module) for module in error.args[1]]
    return []


@pytest.fixture(scope="module")
def core():
    return uses(read_modules(SOURCE))


def test_every_module_has_its_layer(core):
    assert {module[0] for module in core if module} == set(LAYERS)


def test_a_module_uses_only_those_before_it(core):
    assert wrong_ways(core) == []


def test_no_files_use_each_other_in_a_circle(core):
    assert circle(core) == []


def test_a_wrong_way_is_seen_through_braces_and_re_exports():
    modules = {
        (): "",
        ("rig",): "use crate::{Vec3, fit::{self, Body}};",
        ("fit",): "pub use body::Body;",
        ("fit", "body"): "pub struct Body;",
    }
    assert wrong_ways(uses(modules)) == ["rig uses fit", "rig uses fit::body"]


def test_a_circle_is_seen_through_the_parent_module():
    modules = {
        ("rig",): "pub use bones::Rig;\npub use limbs::Limb;",
        ("rig", "bones"): "fn limb() -> super::Limb {}",
        ("rig", "limbs"): "pub struct Limb;",
    }
    assert circle(uses(modules)) == []
    modules["rig", "limbs"] += "use super::Rig;"
    assert set(circle(uses(modules))) == {"rig::bones", "rig::limbs"}
