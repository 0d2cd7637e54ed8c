"""Rigs to fit, and measurements of them."""

import bpy
import numpy as np
from mathutils import Matrix, Vector

from boneset.cli.scene.donor import add_rig
from boneset.fit.scene.templates import add_template
from boneset.scene.armature import read_bones
from boneset.scene.channels import curve_sets
from boneset.scene.drivers import drivers_of
from boneset.scene.meshes import read_surface
from boneset.scene.neutral import neutral_pose, posed_bones
from boneset.scene.skinning import skinned_to
from boneset.scene.state import editing, existing_data, refresh

SAMPLE_SIZE = 1.6
SIDES = ("Left", "Right")


def humanoid(scale=1.0):
    rig = add_template("game")
    rig.data.transform(Matrix.Scale(scale, 4))
    rig.data.update_tag()
    refresh()
    return rig


def add_bone(rig, name, head, tail, parent="Root"):
    with editing(rig) as bones:
        bone = bones.new(name)
        bone.head, bone.tail, bone.parent, bone.use_deform = head, tail, bones[parent], False
    return rig.pose.bones[name]


def constrain(owner, kind, **settings):
    constraint = owner.constraints.new(kind)
    for name, value in settings.items():
        setattr(constraint, name, value)
    return constraint


def ik_humanoid(scale=2.0):
    """Legs with foot controls and poles. It is twice the size, so that no stored length survives a fit."""
    rig = humanoid(scale)
    for side in SIDES:
        ankle, toe, knee = (head(rig, side + name) for name in ("Foot", "Toes", "LowerLeg"))
        add_bone(rig, f"{side}FootIK", ankle, toe)
        add_bone(rig, f"{side}Pole", knee + Vector((0, -0.5, 0)) * scale, knee + Vector((0, -0.6, 0)) * scale)
        with editing(rig) as bones:
            bones[f"{side}FootIK"].roll = bones[f"{side}Foot"].roll
        targets = {"target": rig, "subtarget": f"{side}FootIK"}
        poles = {"pole_target": rig, "pole_subtarget": f"{side}Pole", "pole_angle": np.pi / 2}
        constrain(rig.pose.bones[f"{side}LowerLeg"], "IK", chain_count=2, **targets, **poles)
        constrain(rig.pose.bones[f"{side}Foot"], "COPY_ROTATION", **targets)
    return rig


def add_object(name, data=None, location=(0, 0, 0)):
    ob = bpy.data.objects.new(name, data)
    ob.location = location
    bpy.context.scene.collection.objects.link(ob)
    refresh()
    return ob


def add_armature(name):
    return add_object(name, bpy.data.armatures.new(name))


def head(rig, bone):
    return rig.matrix_world @ rig.data.bones[bone].head_local


def tail(rig, bone):
    return rig.matrix_world @ rig.data.bones[bone].tail_local


def posed(rig, bone):
    refresh()
    return rig.matrix_world @ rig.pose.bones[bone].matrix


def move(rig, bone, offset):
    rig.pose.bones[bone].matrix = rig.matrix_world.inverted() @ Matrix.Translation(offset) @ posed(rig, bone)
    refresh()


def ends(bones):
    return np.stack([bones.heads, bones.tails])


def rest_drift(rig):
    """The furthest that constraints move an end of a deforming bone, with every control at rest."""
    with neutral_pose(rig):
        rest = read_bones(rig)
        return np.linalg.norm(ends(posed_bones(rig)) - ends(rest), axis=2)[:, rest.deform].max()


def scene_state():
    refresh()
    layer = bpy.context.view_layer
    objects = {
        ob.name: (ob.mode, ob.select_get(), ob.parent, len(ob.modifiers), np.array(ob.matrix_world).tolist())
        for ob in layer.objects
    }
    bones = {ob.name: [(*b.head_local, *b.tail_local) for b in ob.data.bones] for ob in layer.objects if ob.pose}
    return existing_data(), objects, bones, layer.objects.active


def add_sample(path):
    with bpy.data.libraries.load(str(path)) as (stored, loaded):
        loaded.objects = stored.objects
    for ob in loaded.objects:
        bpy.context.scene.collection.objects.link(ob)
    bpy.context.view_layer.update()
    return loaded.objects


def light_body(sample, ratio=0.2):
    """One light mesh in place of the sample's."""
    ob = bare_copy([ob for ob in sample if ob.name in ("Body", "Boots")])
    bpy.data.batch_remove(sample)
    ob.modifiers.new("Decimate", "DECIMATE").ratio = ratio
    light = bare_copy([ob])
    bpy.data.objects.remove(ob)
    light.name = "Hero"
    return light


def settings_of(owner):
    """Everything that can be set on it, with data named and not pointed at."""

    def plain(value):
        if hasattr(value, "to_dict"):
            return {key: plain(item) for key, item in value.items()}
        if hasattr(value, "bl_rna"):
            return getattr(value, "name", None)
        return value if isinstance(value, str | set) or not hasattr(value, "__len__") else [plain(v) for v in value]

    names = [p.identifier for p in owner.bl_rna.properties if not p.is_readonly and p.identifier != "active"]
    settings = {name: plain(getattr(owner, name)) for name in names}
    custom = owner.items() if isinstance(owner, bpy.types.Object | bpy.types.PoseBone) else ()
    return {name: plain(value) for name, value in custom} | settings


def whole_state():
    """The scene, down to constraints, drivers and keys."""
    refresh()
    state = {"data": sorted((type(block).__name__, block.name) for block in existing_data())}
    for ob in bpy.context.scene.objects:
        poses, animation = ob.pose.bones if ob.pose else (), ob.animation_data
        parts = [ob, *ob.modifiers, *poses, *(c for pose in poses for c in pose.constraints)]
        parts += [animation, *(strip for t in animation.nla_tracks for strip in t.strips)] if animation else []
        for curve in drivers_of(ob):
            parts += [curve, curve.driver, *(t for variable in curve.driver.variables for t in variable.targets)]
        rest = [(*pose.bone.head_local, *pose.bone.tail_local, pose.bone.bbone_x) for pose in poses]
        state[ob.name] = ([settings_of(part) for part in parts], rest, ob.hide_get(), ob.select_get())
    for action in bpy.data.actions:
        curves = (curve for owner in curve_sets(action).values() for curve in owner.fcurves)
        state[action.name] = [tuple(key.co) for curve in curves for key in curve.keyframe_points]
    return state


def corpus_rig(corpus, file):
    rig = add_rig(corpus / "rigged" / file, None).rig
    return rig, skinned_to(rig)


def bare_copy(meshes, scale=(1, 1, 1)):
    surface = read_surface(meshes)
    return add_surface("Target", surface.points * scale, surface.triangles)


def add_surface(name, points, triangles):
    mesh = bpy.data.meshes.new("Target")
    mesh.from_pydata(points.tolist(), [], triangles.tolist())
    return add_object(name, mesh)
