"""A rig's drivers: what they read, and keeping the distances in them true when its bones change."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from bpy.types import FCurve, Object

from .change import Change
from .data_paths import split_path

NUMBER = r"-?[0-9.]+(?:e[-+]?[0-9]+)?"
# Blender cuts a longer expression short.
LONGEST_EXPRESSION = 255


def _animated_blocks(ob: Object) -> Iterator[Any]:
    blocks = (ob, ob.data, getattr(ob.data, "shape_keys", None))
    return (block for block in blocks if block is not None and block.animation_data)


def drivers_of(ob: Object) -> list[FCurve]:
    return [curve for block in _animated_blocks(ob) for curve in block.animation_data.drivers]


def targets_read_by(*curves: FCurve) -> list[Any]:
    return [target for curve in curves for variable in curve.driver.variables for target in variable.targets]


def remove_drivers_of_bones(rig: Object, names: Collection[str]) -> None:
    for block in _animated_blocks(rig):
        for curve in list(block.animation_data.drivers):
            targets = [target for target in targets_read_by(curve) if target.id in (rig, rig.data)]
            read = [name for target in targets for name in (target.bone_target, split_path(target.data_path)[0])]
            if any(name in names for name in (split_path(curve.data_path)[0], *read)):
                block.animation_data.drivers.remove(curve)


def driver_distances(rig: Object) -> dict[tuple[str, int, str], float]:
    """What each Distance variable reads at rest."""

    def place(target: Any) -> Any:
        bone = target.id.data.bones.get(target.bone_target) if target.id.type == "ARMATURE" else None
        return target.id.matrix_world @ bone.head_local if bone else target.id.matrix_world.translation

    return {
        (curve.data_path, curve.array_index, variable.name): (place(first) - place(second)).length
        for curve in drivers_of(rig)
        for variable in curve.driver.variables
        if variable.type == "LOC_DIFF"
        for first, second in [variable.targets]
        if first.id and second.id
    }


def rescale_drivers(rig: Object, change: Change, old_distances: dict[tuple[str, int, str], float]) -> list[str]:
    """Makes each driver see the distances that it was written for, and move its bone in proportion.

    Returns a warning for each that could not be rewritten.
    """
    new_distances, warnings = driver_distances(rig), []
    for curve in drivers_of(rig):
        inputs = {}
        for variable in curve.driver.variables:
            key = (curve.data_path, curve.array_index, variable.name)
            if old_distances.get(key) and new_distances.get(key):
                inputs[variable.name] = old_distances[key] / new_distances[key]
            elif travel := _travel_read_by(variable, rig, change):
                inputs[variable.name] = 1 / travel
        bone, channel = split_path(curve.data_path)
        if bone is not None and channel == "location":
            _rescale_output(curve, change.travel(bone))
        if not rescale_inputs(curve.driver, {name: by for name, by in inputs.items() if abs(by - 1) > 1e-6}):
            warnings.append(f"The driver of {curve.data_path} is too long to rescale: check its distances")
    return warnings


def _travel_read_by(variable: Any, rig: Object, change: Change) -> float | None:
    target = variable.targets[0]
    if target.id != rig:
        return None
    if variable.type == "TRANSFORMS" and target.transform_type.startswith("LOC") and target.bone_target:
        in_world = target.transform_space == "WORLD_SPACE"
        return change.overall * change.unit if in_world else change.travel(target.bone_target)
    bone, channel = split_path(target.data_path)
    return change.travel(bone) if variable.type == "SINGLE_PROP" and bone and channel.startswith("location") else None


def rescale_inputs(driver: Any, factors: dict[str, float]) -> bool:
    if not factors:
        return True
    names = [variable.name for variable in driver.variables]
    expression = {
        "SCRIPTED": driver.expression,
        "SUM": "+".join(names),
        "AVERAGE": f"({'+'.join(names)})/{len(names)}",
    }.get(driver.type, f"{driver.type.lower()}({','.join(names)})")
    for name, factor in factors.items():
        expression = _with_factor(expression, name, factor)
    if len(expression) > LONGEST_EXPRESSION:
        return False
    driver.type, driver.expression = "SCRIPTED", expression
    return True


def _with_factor(expression: str, name: str, factor: float) -> str:
    """Replaces `name` by `(name*factor)`, folding in the factor of an earlier fit. Quoted text is passed over."""
    word = re.escape(name)
    pattern = rf"""("[^"]*"|'[^']*')|(?<![\w.])(?:\({word}\*({NUMBER})\)|{word}(?!\w))"""
    return re.sub(pattern, lambda found: found[1] or f"({name}*{factor * float(found[2] or 1):.7g})", expression)


def _rescale_output(curve: FCurve, factor: float) -> None:
    generators = [modifier for modifier in curve.modifiers if modifier.type == "GENERATOR"]
    if not generators and not curve.keyframe_points:
        generators = [curve.modifiers.new("GENERATOR")]
    for generator in generators:
        scaled = len(generator.coefficients) if generator.mode == "POLYNOMIAL" else 2
        for index in range(scaled):
            generator.coefficients[index] *= factor
    for key in curve.keyframe_points:
        for point in (key.co, key.handle_left, key.handle_right):
            point.y *= factor
