"""The drivers of corrective shape keys. They are simple expressions, which Blender runs without any script."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from bpy.types import Bone, Key, Object
from mathutils import Quaternion

from ...scene.data_paths import subscript
from ...scene.drivers import LONGEST_EXPRESSION

# Properties of the shape keys that hold one bone's turn against another are named so, with a number.
TURN = "Volume Turn "
# Blender works through every vertex of a key whose amount is not zero, so less than this counts as none.
LEAST_AMOUNT = 0.01
PARTS = "wxyz"


class Turn:
    """A bone's turn within its parent, which a variable reads; or against another bone, which is driven first."""

    def __init__(self, keys: Key, rig: Object, bone: Bone, against: Bone | None) -> None:
        self.keys, self.rig, self.bone, self.name = keys, rig, bone.name, None
        if against is None:
            return
        self.name = f"{TURN}{len(keys.keys())}"
        keys[self.name] = [1.0, 0.0, 0.0, 0.0]
        rest = bone.matrix_local.to_quaternion().inverted() @ against.matrix_local.to_quaternion()
        units = [Quaternion([float(part == at) for part in range(4)]) for at in range(4)]
        for index in range(4):
            driver = _bare_driver(keys, subscript(self.name), index).driver
            for part in PARTS:
                self._read(driver, part.upper(), part, against.name, "WORLD_SPACE")
                self._read(driver, part, part, bone.name, "WORLD_SPACE")
            pairs = product(zip(PARTS.upper(), units, strict=True), zip(PARTS, units, strict=True))
            driver.expression = _sum([(f"{a}*{b}", (rest @ p.conjugated() @ q)[index]) for (a, p), (b, q) in pairs], 4)

    def _read(self, driver: Any, name: str, part: str, bone: str, space: str) -> None:
        variable = driver.variables.new()
        variable.name, variable.type = name, "TRANSFORMS"
        target = variable.targets[0]
        target.id, target.bone_target, target.transform_space = self.rig, bone, space
        target.transform_type, target.rotation_mode = f"ROT_{part.upper()}", "QUATERNION"

    def give(self, driver: Any, names: str) -> None:
        """As four variables, for w, x, y and z."""
        for index, (name, part) in enumerate(zip(names, PARTS, strict=True)):
            if self.name is None:
                self._read(driver, name, part, self.bone, "LOCAL_SPACE")
                continue
            variable = driver.variables.new()
            variable.name, target = name, variable.targets[0]
            target.id_type = "KEY"
            target.id, target.data_path = self.keys, f"{subscript(self.name)}[{index}]"


def drive(key: Any, turn: Turn, terms: Sequence[tuple[str, float]], partner: tuple[Turn, Any] | None) -> None:
    curve = _bare_driver(key, "value")
    curve.extrapolation = "LINEAR"
    for given, taken in ((-1, -1), (-LEAST_AMOUNT, 0), (LEAST_AMOUNT, 0), (1, 1)):
        curve.keyframe_points.insert(given, taken).interpolation = "LINEAR"
    turn.give(curve.driver, PARTS)
    expression = _sum(terms, 2)
    if partner is not None:
        pairs = product(enumerate("xyz"), enumerate("XYZ"))
        products = _sum([(f"{a}*{b}", partner[1][row][column]) for (row, a), (column, b) in pairs], 2)
        # A quaternion and its negative are one turn.
        if products != "0" and len(longer := f"{expression}+w*W*({products})") <= LONGEST_EXPRESSION:
            partner[0].give(curve.driver, PARTS.upper())
            expression = longer
    curve.driver.expression = expression


def remove_turns(keys: Key) -> None:
    for name in [name for name in keys.keys() if name.startswith(TURN)]:  # noqa: SIM118
        keys.driver_remove(subscript(name))
        del keys[name]


def _bare_driver(owner: Any, path: str, index: int = -1) -> Any:
    curve = owner.driver_add(path, index)
    for modifier in curve.modifiers[:]:
        curve.modifiers.remove(modifier)
    curve.keyframe_points.clear()
    return curve


def _sum(terms: Sequence[tuple[str, float]], places: int) -> str:
    parts = (f"{round(factor, places):+g}*{term}" for term, factor in terms if round(factor, places))
    return "".join(parts).removeprefix("+") or "0"
