"""The add-on's imports run one way, and its jobs leave Blender's data to scene code. See docs/architecture.md."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1] / "addon" / "boneset"
SHARED = ("common", "scene", "ui")
FEATURES = ("skin", "volume", "chains", "fit", "skeleton", "sketch", "pose", "animate", "retarget", "export", "cli")
# Within a feature, each may use those before it.
LEVELS = ("scene", "job", "ui")
BLENDER_DATA = {"animation_data", "constraints", "data", "holder", "matrix_world", "modifiers", "pose", "vertex_groups"}
TREES = {
    path.relative_to(ROOT).with_suffix("").parts: ast.parse(path.read_text("utf-8")) for path in ROOT.rglob("*.py")
}


def imports_of(module, tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = (*module[: -node.level], *(node.module.split(".") if node.module else ()))
            for name in node.names:
                candidates = ((*base, name.name), (*base, name.name, "__init__"), base, (*base, "__init__"))
                yield next(each for each in candidates if each in TREES)


def level_of(module):
    return module[1] if module[1] in LEVELS else "job"


def is_plain_data(module):
    """A feature's dataclasses and names, which its scene code stores."""
    return module[0] == "cli" or module[1] in {"data", "names"}


def is_allowed(module, used):
    if len(module) == 1 or len(used) == 1:
        return len(module) == 1
    order = (*SHARED, *FEATURES)
    if order.index(used[0]) > order.index(module[0]):
        return False
    if module[0] in SHARED or used[0] in SHARED:
        return used[0] != "ui" or "ui" in module[:2]
    if used[0] != module[0]:
        return used[1] == "__init__"
    is_below = LEVELS.index(level_of(used)) <= LEVELS.index(level_of(module))
    return is_below or (level_of(used) == "job" and is_plain_data(used))


def test_no_import_runs_the_wrong_way():
    pairs = [(module, used) for module, tree in TREES.items() for used in imports_of(module, tree)]
    assert len(pairs) > 500 and [pair for pair in pairs if not is_allowed(*pair)] == []


@pytest.mark.parametrize(
    "pair",
    [
        "scene.meshes fit.__init__",
        "common.checks scene.state",
        "skin.binding fit.__init__",
        "fit.fitting skin.scene.painted",
        "fit.fitting ui.base",
        "fit.fitting fit.ui.mend",
        "fit.scene.record fit.fitting",
        "fit.fitting sidebar",
    ],
)
def test_a_wrong_import_is_seen(pair):
    assert not is_allowed(*(tuple(name.split(".")) for name in pair.split()))


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(imports_of(module, tree)) - {module} for module, tree in TREES.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(TREES)


def test_jobs_name_blenders_types_and_touch_none_of_its_data():
    found = []
    for module, tree in TREES.items():
        if module[0] == "common" or (module[0] in FEATURES and level_of(module) == "job"):
            for node in ast.walk(tree):
                if isinstance(node, ast.Name) and node.id in {"bpy", "bmesh", "mathutils"}:
                    found.append((module, node.id))
                elif isinstance(node, ast.Attribute) and node.attr in BLENDER_DATA:
                    found.append((module, node.attr))
    assert found == []
