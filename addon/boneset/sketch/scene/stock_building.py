"""Adding a template that ships to the scene."""

import math
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...scene.armature import new_armature
from ...scene.constraints import resting_pole_angle
from ...scene.data_paths import subscript
from ...scene.state import editing, refresh
from .stock_chains import Part, Rule, Stock

SWITCH = "IK"
RING = "WGT-boneset_ring"
# The bone collection of each role, and whether it shows.
COLLECTIONS = {"DEFORM": ("Deform", True), "CONTROL": ("Controls", True), "MECHANISM": ("Mechanism", False)}


def _ring() -> Object:
    if (found := bpy.data.objects.get(RING)) and found.type == "MESH":
        return found
    mesh, angles = bpy.data.meshes.new(RING), np.linspace(0, math.tau, 32, endpoint=False)
    mesh.from_pydata([(math.cos(a), 0, math.sin(a)) for a in angles], [(k, (k + 1) % 32) for k in range(32)], [])
    return bpy.data.objects.new(RING, mesh)


def build_stock(stock: Stock, beside: Object) -> Object:
    """Adds the template to the scene. Call it in Object Mode."""
    rig = new_armature(stock.label)
    roles = {part.name: part.role for part in stock.parts}
    # A connected bone cannot follow a control's place.
    moved = {rule.owner for rule in stock.rules if rule.kind == "COPY_TRANSFORMS"}
    with editing(rig) as edit_bones:
        for part in stock.parts:
            bone = edit_bones.new(part.name)
            bone.head, bone.tail, bone.use_deform = part.head, part.tail, part.role == "DEFORM"
            bone.align_roll(part.z_axis)
            bone.bbone_x = bone.bbone_z = bone.head_radius = bone.tail_radius = bone.envelope_distance = (
                bone.length / 10
            )
            bone.parent = edit_bones.get(part.parent or "")
            bone.use_connect = part.role == roles.get(part.parent or "") == "DEFORM" and part.name not in moved
    refresh()
    for part in stock.parts:
        _dress(rig, part)
    for rule in stock.rules:
        _constrain(rig, rule)
    return rig


def _dress(rig: Object, part: Part) -> None:
    pose, (title, shows) = rig.pose.bones[part.name], COLLECTIONS[part.role]
    collection = rig.data.collections.get(title) or rig.data.collections.new(title)
    collection.is_visible = shows
    collection.assign(pose.bone)
    if part.role == "CONTROL":
        pose.bone.color.palette = "THEME09"
    if part.ring:
        pose.custom_shape, pose.custom_shape_scale_xyz = _ring(), (part.ring,) * 3
    for name, value in (part.pose or {}).items():
        setattr(pose, name, value)


def _constrain(rig: Object, rule: Rule) -> None:
    pose = rig.pose.bones[rule.owner]
    constraint = pose.constraints.new(rule.kind)  # type: ignore[arg-type]
    if isinstance(rule.target, dict):
        for name, weight in rule.target.items():
            entry = constraint.targets.new()
            entry.target, entry.subtarget, entry.weight = rig, name, weight
    elif rule.target:
        constraint.target, constraint.subtarget = rig, rule.target
    for name, value in rule.settings.items():
        setattr(constraint, name, value)
    if rule.kind == "IK":
        constraint.pole_target = rig
        constraint.pole_angle = resting_pole_angle(rig, pose, constraint)
    elif rule.kind == "STRETCH_TO":
        constraint.rest_length = pose.bone.length
    if rule.switch:
        _switch(rig, constraint, rule.switch)


def _switch(rig: Object, constraint: Any, control: str) -> None:
    pose = rig.pose.bones[control]
    pose[SWITCH] = 1.0
    pose.id_properties_ui(SWITCH).update(min=0, max=1, description="At 1 the limb follows IK, and at 0 FK")
    driver = constraint.driver_add("influence").driver
    driver.type, target = "AVERAGE", driver.variables.new().targets[0]
    target.id, target.data_path = rig, pose.path_from_id() + subscript(SWITCH)
