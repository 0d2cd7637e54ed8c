"""A crowded scene as a studio has it, and a fingerprint of everything in a file."""

import zlib
from types import SimpleNamespace

import bpy
import numpy as np
from mathutils import Vector

import boneset
from boneset.cli.scene.importing import open_file
from boneset.scene.arrays import read_vectors
from boneset.scene.channels import curve_sets, points_of
from boneset.scene.hierarchy import reparent
from boneset.scene.meshes import evaluated_mesh, surface_of
from boneset.scene.state import editing, refresh
from boneset.scene.weights import read_weights
from limbs import animate, skinned_arm
from rigs import add_armature, add_bone, add_object, constrain, head, humanoid, settings_of

LONG = "A name as long as Blender 4 allows, to the very last letter 063"
BENT = (0.8, 0.6, 0, 0)
# Metres in the scene's unit.
UNIT = 0.3048


def key(owner, name, values):
    for frame, value in values.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)


def box(name, centre, size):
    corners = [(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata((np.array(corners) * size).tolist(), [], faces)
    return add_object(name, mesh, centre)


def tube(name, points):
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions, curve.bevel_depth, spline = "3D", 0.005, curve.splines.new("POLY")
    spline.points.add(len(points) - 1)
    for point, place in zip(spline.points, points, strict=True):
        point.co = (*place, 1)
    return add_object(name, curve)


def textured(ob, colour):
    image = bpy.data.images.new(f"{ob.name} colour", 4, 4)
    image.pixels = (*colour, 1) * 16
    image.pack()
    material = bpy.data.materials.new(ob.name)
    material.use_nodes = True
    tree = material.node_tree
    (node := tree.nodes.new("ShaderNodeTexImage")).image = image
    tree.links.new(node.outputs[0], tree.nodes["Principled BSDF"].inputs["Base Color"])
    ob.data.materials.append(material)
    ob.data.uv_layers.new()
    return image


def drive_by_elbow(shape, rig, bone="LeftLowerArm", channel="ROT_X"):
    driver = shape.driver_add("value").driver
    driver.type, variable = "AVERAGE", driver.variables.new()
    variable.type, target = "TRANSFORMS", variable.targets[0]
    target.id, target.bone_target, target.transform_type, target.transform_space = rig, bone, channel, "LOCAL_SPACE"


def rigged_prop(name, place):
    """A staff of two bones, with a clip of its own."""
    rig, staff = add_armature(f"{name} Rig"), box(name, place, (0.01, 0.01, 0.3))
    with editing(rig) as bones:
        for bone, start in (("Lower", -0.3), ("Upper", 0)):
            made = bones.new(bone)
            made.head, made.tail = Vector(place) + Vector((0, 0, start)), Vector(place) + Vector((0, 0, start + 0.3))
    boneset.bind(rig, staff)
    key(rig.pose.bones["Upper"], "rotation_quaternion", {1: (1, 0, 0, 0), 9: BENT})
    rig.animation_data.action.name = f"{name} Flex"
    return rig, staff


def into(collection, ob):
    for other in ob.users_collection:
        other.objects.unlink(ob)
    collection.objects.link(ob)


def dress_up(body):
    """The character's parts, before it has a rig."""
    scene, eye = bpy.context.scene, box("Eye.L", (0.03, -0.09, 1.5), 0.01)
    twin = add_object("Eye.R", eye.data, (-0.03, -0.09, 1.5))
    hat, belt = box("Hat", (0, 0, 1.62), (0.09, 0.09, 0.03)), box(LONG, (0, 0, 0.92), (0.15, 0.11, 0.02))
    cutter = box("Cutter", (0, -0.13, 0.92), 0.012)
    cutter.hide_render, belt.modifiers.new("Buckle", "BOOLEAN").object = True, cutter
    textured(body, (1, 0, 0))
    textured(belt, (0, 0, 1))
    body.modifiers.new("Normals", "WEIGHTED_NORMAL")
    body["asset"], body.data["lod"] = "hero-7", 2
    _, _, smile, muted = (body.shape_key_add(name=name) for name in ("Basis", "Bicep", "Smile", "Muted"))
    for number, shape in enumerate(body.data.shape_keys.key_blocks[1:]):
        shape.value = 0
        shape.data[number].co.z += 0.02
    muted.value, muted.mute = 1, True
    key(smile, "value", {1: 0, 25: 1})
    body.data.shape_keys.animation_data.action.name = "Smiling"
    scene.frame_set(1)
    return [body, eye, twin, hat, belt]


def add_bystanders():
    """They have keys, a pose that is not keyed, and the bones of the character's rig."""
    lamp, extra = add_object("Lamp", bpy.data.lights.new("Lamp", "POINT")), humanoid()
    extra.name, extra.location.y = "Extra", 9
    add_object("Extra's twin", extra.data, (2, 9, 0))
    key(lamp, "location", {1: (0, -3, 2), 25: (2, -3, 2)})
    key(lamp.data, "energy", {1: 10, 25: 20})
    key(extra.pose.bones["Head"], "rotation_quaternion", {1: (1, 0, 0, 0), 25: BENT})
    extra.animation_data.action.name = "Extra Nods"
    # From Blender 4.4 it has a slot of its own in that action.
    (cart := add_object("Cart")).animation_data_create().action = extra.animation_data.action
    key(cart, "location", {1: (0, 5, 0), 25: (1, 5, 0)})
    bpy.data.scenes.new("Layout").collection.objects.link(lamp)


def write_library(path):
    """Of the open file, which must be empty: a character that moves, with live volume."""
    rig, worm = skinned_arm()
    rig.name, rig.data.name, worm.name, worm.data.name = "Worm Rig", "Worm Rig", "Worm", "Worm"
    rig.location.y = -9
    animate(rig)
    boneset.preserve_volume(worm)
    bpy.context.scene.collection.children.link(collection := bpy.data.collections.new("Worm"))
    for ob in (rig, worm):
        into(collection, ob)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)


def link_character(library):
    with bpy.data.libraries.load(str(library), link=True) as (_, loaded):
        loaded.collections = ["Worm"]
    scene, (linked,) = bpy.context.scene, loaded.collections
    scene.collection.children.link(linked)
    linked.override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True)
    scene.collection.children.unlink(linked)


def add_stand_in(body):
    """It is not rendered. An animator has added to its generated Rigify rig."""
    double = add_object("Double", body.data.copy(), (-6, 0, 0))
    double.hide_render, double.data.name = True, "Double"
    result = boneset.fit_rig("basic_human", double, generate=True)
    rig, metarig, wrist = result.rig, result.metarig, head(result.rig, "DEF-hand.L")
    rig.name, rig.data.name, metarig.name, metarig.data.name = ["Double Rig"] * 2 + ["Double Metarig"] * 2
    add_bone(rig, "Socket", wrist, wrist + Vector((0, -0.1, 0)), "DEF-hand.L")
    poses = rig.pose.bones
    constrain(poses["head"], "DAMPED_TRACK", name="Look", target=add_object("Gaze", location=(0, 0, 9)), influence=0.3)
    poses["torso"]["mood"], poses["Socket"].driver_add("bbone_easein").driver.expression = 2, "1.5"
    key(poses["chest"], "rotation_quaternion", {25: BENT, 1: (1, 0, 0, 0)})
    rig.animation_data.action.name = "Double Bows"
    reparent(add_object("Torch", location=wrist), rig, "Socket")


def write_production(body, library, path):
    scene = bpy.context.scene
    scene.render.fps, scene.frame_end = 30, 25
    scene.unit_settings.system, scene.unit_settings.scale_length = "IMPERIAL", UNIT
    add_stand_in(body)
    meshes = dress_up(body)
    body.parent = mover = add_object("Mover")
    key(mover, "location", {25: (3, 0, 0), 1: (0, 0, 0)})
    rig = boneset.fit_rig("game", meshes).rig
    rig.name = "Rig"
    meshes[2].data = meshes[1].data
    drive_by_elbow(body.data.shape_keys.key_blocks["Bicep"], rig)
    key(rig.pose.bones["LeftLowerArm"], "rotation_quaternion", {25: BENT, 1: (1, 0, 0, 0)})
    rig.animation_data.action.name = LONG

    prop, _ = rigged_prop("Staff", head(rig, "RightHand") + Vector((-0.04, 0, -0.03)))
    reparent(prop, rig, "RightHand")
    cord = tube("Cord", [head(rig, f"Left{name}") for name in ("UpperArm", "LowerArm")] + [head(rig, "LeftHand")])
    badges = bpy.data.collections.new("Badges")
    into(badges, box("Badge", (0, 0, 0), 0.015))
    badge = add_object("Badge instance", location=(0, -0.1, 1.56))
    badge.instance_type, badge.instance_collection = "COLLECTION", badges
    hair = add_object("Hair", bpy.data.hair_curves.new("Hair"))
    hair.data.add_curves([2])
    hair.data.points.foreach_set("position", (0, 0.05, 1.58, 0, 0.2, 1.3))
    for part in (cord, badge, hair):
        reparent(part, body)

    locked = bpy.data.collections.new("Locked")
    scene.collection.children.link(locked)
    into(locked, meshes[4])
    locked.hide_select = meshes[1].hide_select = True
    meshes[3].hide_set(True)
    add_bystanders()
    link_character(library)
    scene.frame_set(1)
    bpy.data.orphans_purge(do_recursive=True)
    bpy.data.libraries[0].filepath = bpy.path.relpath(str(library), start=str(path.parent))
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, relative_remap=False)


def open_production(path):
    """With values that are not keyed, which no file can hold."""
    open_file(path)
    objects = bpy.data.objects
    refresh()
    objects["Lamp"].location.z, objects["Lamp"].data.energy = 5, 99
    objects["Extra"].pose.bones["Head"].rotation_quaternion = (0.6, 0, 0.8, 0)
    objects["Hero"].data.shape_keys.key_blocks["Smile"].value = 0.25
    refresh()
    shown = [objects[name] for name in ("Hero", "Eye.L", "Eye.R", LONG, "Staff")]
    return SimpleNamespace(body=objects["Hero"], rig=objects["Rig"], double=objects["Double Rig"], shown=shown)


def centre(ob, frame=None):
    """Of what it shows, in the world."""
    if frame is not None:
        bpy.context.scene.frame_set(frame)
    refresh()
    if ob.type == "MESH":
        return surface_of(ob, evaluated_mesh(ob)).points.mean(axis=0)
    return np.array(ob.matrix_world.translation)


def _rounded(value):
    if isinstance(value, float):
        return round(value, 4) + 0.0
    if isinstance(value, dict):
        return {name: _rounded(each) for name, each in value.items() if not name.startswith(("matrix", "dimensions"))}
    return [_rounded(each) for each in value] if isinstance(value, list | tuple) else value


def _sum(array):
    return zlib.crc32((np.round(array, 4) + 0.0).tobytes())


def _animation(block):
    if (animation := block.animation_data) is None:
        return None
    strips = [strip for track in animation.nla_tracks for strip in track.strips]
    variables = [(curve.data_path, v) for curve in animation.drivers for v in curve.driver.variables]
    targets = [(path, settings_of(target)) for path, variable in variables for target in variable.targets]
    return [settings_of(animation), [settings_of(strip) for strip in strips], targets]


def _plain(value):
    if hasattr(value, "to_dict"):
        return {name: _plain(each) for name, each in value.items()}
    return value.to_list() if hasattr(value, "to_list") else getattr(value, "name", value)


def _shape_settings(shape):
    # The bicep is driven by an elbow, whose action a fit carries in single precision.
    return settings_of(shape) | ({"value": round(shape.value, 3)} if shape.name == "Bicep" else {})


def _aspects(block):
    found = {"animation": _animation(block) if hasattr(block, "animation_data") else None}
    found["properties"] = {name: _plain(value) for name, value in block.items() if not hasattr(block, name)}
    if isinstance(block, bpy.types.Object):
        own = {name: value for name, value in settings_of(block).items() if name not in block}
        found |= {
            "parent": [own.pop(name) for name in ("parent", "parent_type", "parent_bone")],
            "data": own.pop("data"),
        }
        found |= {"settings": own, "place": [list(row) for row in block.matrix_world]}
        found["modifiers"] = [settings_of(each) for each in (*block.modifiers, *block.constraints)]
        found["collections"] = [each.name for each in block.users_collection]
        found["pose"] = [settings_of(pose) for pose in (block.pose.bones if block.pose else ())]
        if block.name in bpy.context.view_layer.objects:
            found["shown"] = [block.hide_get(), block.select_get()]
        if block.type == "MESH":
            names = block.vertex_groups.keys()
            found["weights"] = [names, *map(_sum, read_weights(block, names))]
    elif isinstance(block, bpy.types.Mesh):
        found["shape"] = _sum(read_vectors(block.vertices, "co"))
    elif isinstance(block, bpy.types.Key):
        found["shapes"] = [(_shape_settings(each), _sum(read_vectors(each.data, "co"))) for each in block.key_blocks]
    elif isinstance(block, bpy.types.Armature):
        found["bones"] = [block.pose_position, *((b.name, *b.head_local, *b.tail_local) for b in block.bones)]
    elif isinstance(block, bpy.types.Action):
        owners = curve_sets(block).items()
        found["curves"] = [(slot, [(c.data_path, _sum(points_of(c))) for c in own.fcurves]) for slot, own in owners]
    elif isinstance(block, bpy.types.Scene):
        found["time"] = [block.frame_current, block.frame_start, block.frame_end, block.render.fps]
        found["units"] = [block.unit_settings.system, block.unit_settings.scale_length]
        found["lock"] = block.render.use_lock_interface
    elif isinstance(block, bpy.types.Light):
        found["energy"] = block.energy
    return found


def fingerprint():
    """By "kind/name/aspect"."""
    refresh()
    kinds = "objects meshes shape_keys armatures actions curves lights materials images collections scenes"
    return {
        f"{kind}/{block.name_full}/{aspect}": _rounded(value)
        for kind in kinds.split()
        for block in getattr(bpy.data, kind)
        for aspect, value in _aspects(block).items()
    }


def changes(before):
    """What existed, and is now different or gone."""
    now = fingerprint()
    return {name for name, value in before.items() if now.get(name, "gone") != value}
