"""What in the command's file belongs to the character, and how each such part comes to follow the new rig."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import bpy
from bpy.types import Collection, Object

from ...common.checks import Point
from ...common.errors import BonesetError
from ...common.notes import note, quoted
from ...export import apply_modifiers, as_meshes
from ...scene.armature import widgets_of
from ...scene.characters import corners_of, own_rigs, rig_of, standing_apart, without_props
from ...scene.copying import pointed_at
from ...scene.hierarchy import ancestors, bone_of, is_carried_about, reparent
from ...scene.meshes import is_dress
from ...scene.skinning import armature_modifiers, is_linked
from ...scene.state import at_rest, evaluating, refresh, select_only, selectable
from ...skin import bind_beside, carry, pass_on, points_of
from . import former
from .importing import open_file

# A part is the character's when all of it is within this share of the size of the character's box.
AROUND = 0.5


@dataclass
class Parts:
    """`meshes` shape the fit. The `others` are skinned afterwards, and the `dress` goes with the bones under it."""

    meshes: list[Object]
    others: list[Object]
    dress: list[Object]
    former: set[Object]
    empties: list[Object]
    only_meshes: bool
    # In the world, where the user has said.
    up: Point | None = None
    front: Point | None = None


def rendered_objects() -> set[Object]:
    """Hidden or not. Where only the collections' switches would leave no mesh at all, they are passed over."""

    def within(collection: Collection) -> set[Object]:
        inner = (within(child) for child in collection.children if not child.hide_render)
        return set(collection.objects).union(*inner)

    scene = bpy.context.scene
    own = {ob for ob in scene.objects if not ob.hide_render}
    found = {ob for ob in own & within(scene.collection) if ob.visible_camera}
    return found if any(ob.type == "MESH" and ob.visible_get() for ob in found) else own


def shown_objects() -> list[Object]:
    rendered = rendered_objects()
    return [ob for ob in bpy.context.view_layer.objects if ob in rendered and ob.visible_get()]


def character_meshes() -> list[Object]:
    """The meshes that would be rendered, and are no bone's widget and no bystander."""
    bystanders = _bystanders(shown := _shown_meshes())
    return [ob for ob in shown if ob not in bystanders]


def _shown_meshes() -> list[Object]:
    widgets = widgets_of(bpy.data.objects)
    return [ob for ob in shown_objects() if ob.type == "MESH" and ob not in widgets and len(ob.data.polygons)]


def _bystanders(meshes: Sequence[Object]) -> list[Object]:
    """Characters that are linked with their rigs, and stand apart from the file's own meshes."""
    linked = [ob for ob in meshes if is_linked(ob) and rig_of(ob)]
    if not linked or all(map(is_linked, meshes)):
        return []
    near = {rig_of(ob) for group in standing_apart(meshes) if not all(map(is_linked, group)) for ob in group}
    return [ob for ob in linked if rig_of(ob) not in near]


def open_character(path: Path) -> list[Object]:
    """Replaces the open file by the character's meshes, at rest and rid of any rig that they had."""
    open_file(path)
    parts = read_parts(path, only_meshes=False)
    _set_free(parts)
    former.remove_rigs(parts.former, parts.empties, None)
    return parts.meshes


def read_parts(path: Path, only_meshes: bool) -> Parts:
    """Of the open file, whose rig is retired. With `only_meshes`, they become what glTF and FBX can hold."""
    scene = bpy.context.scene
    while not character_meshes() and (holders := _instances(shown_objects())):
        _make_real(holders)
    if not (meshes := character_meshes()):
        raise BonesetError(f"{path}: has no visible mesh with faces")
    if bystanders := _bystanders(_shown_meshes()):
        note(f"{quoted(ob.name for ob in bystanders)} is linked and stands apart, so it keeps its own rig")
    body, _ = without_props(meshes)
    rigs = own_rigs(body)
    former.retire(rigs)
    rendered = rendered_objects()
    dress = _around([ob for ob in scene.objects if is_dress(ob) and ob in rendered], body, rigs)
    hidden = [
        ob for ob in {*scene.objects, *former.skins_of(rigs)} - set(meshes) if ob.type == "MESH" and not ob.library
    ]
    others = _hidden_parts(hidden, body, rigs)
    if only_meshes:
        unseen = [ob for ob in (*others, *dress) if ob in rendered and (not ob.visible_get() or ob.type == "CURVES")]
        if left_out := [*(ob.name for ob in unseen), *(hair.name for ob in meshes for hair in ob.particle_systems)]:
            note(f"{quoted(left_out)} is hidden or is hair, and is left out: a .blend keeps it")
        before = set(character_meshes())
        dress = [ob for ob in dress if ob.visible_get() and ob.type != "CURVES"]
        holders = _instances(dress)
        as_meshes([ob for ob in dress if ob.type != "EMPTY"])
        _make_real(holders)
        others, dress = [ob for ob in character_meshes() if ob not in before], []
        apply_modifiers([*meshes, *others])
    # They wait for the new rig, in their places in the stack.
    for modifier in (m for ob in others for m in armature_modifiers(ob) if m.object in rigs):
        modifier.object = None
    return Parts(meshes, others, dress, rigs, former.empties_of(rigs), only_meshes)


def _instances(objects: Sequence[Object]) -> list[Object]:
    return [ob for ob in objects if ob.instance_type == "COLLECTION" and ob.instance_collection]


def _make_real(holders: Sequence[Object]) -> None:
    if not holders:
        return
    before = set(bpy.data.objects)
    with selectable(holders):
        for ob in holders:
            ob.hide_select = False
        select_only(holders, holders[0])
        bpy.ops.object.duplicates_make_real(use_base_parent=True, use_hierarchy=True)
    for ob in holders:
        ob.instance_type, ob.instance_collection = "NONE", None
    for ob in set(bpy.data.objects) - before:
        if not ob.users_collection:
            bpy.context.scene.collection.objects.link(ob)
        if ob.data is not None:
            ob.data = ob.data.copy()
    refresh()


def _hidden_parts(hidden: Sequence[Object], body: Sequence[Object], rigs: set[Object]) -> list[Object]:
    """Those that the former rig deformed, and those on the character that would be rendered and are no one's tool."""
    tools = {tool for ob in bpy.data.objects for modifier in ob.modifiers for tool in pointed_at(modifier)}
    tools |= widgets_of(bpy.data.objects)
    skinned, free = set(former.skins_of(rigs)), rendered_objects() - tools
    loose = [ob for ob in hidden if ob in free and not (ob in skinned or rig_of(ob) or ob.constraints)]
    found = [*(ob for ob in hidden if ob in skinned), *_around(loose, body, rigs)]
    return [ob for ob in found if len(ob.data.polygons) or ob in skinned]


def _around(objects: Sequence[Object], body: Sequence[Object], rigs: set[Object]) -> list[Object]:
    corners, holders = corners_of(body).reshape(-1, 3), {*body, *rigs}
    low, high = corners.min(axis=0), corners.max(axis=0)
    margin, found = AROUND * (high - low).max(), []
    with evaluating(objects):
        for ob in objects:
            points = points_of(ob)
            is_within = ((points > low - margin) & (points < high + margin)).all()
            touches = ((points > low - margin / 10) & (points < high + margin / 10)).all(axis=1).any()
            if (is_within and touches) or not holders.isdisjoint(ancestors(ob)):
                found.append(ob)
    return found


def _set_free(parts: Parts) -> None:
    for ob in (*parts.meshes, *parts.others):
        top = [ob, *(above for above in ancestors(ob) if not parts.former.isdisjoint(ancestors(above)))][-1]
        if top.parent in parts.former:
            reparent(top, top.parent.parent, bone_of(top.parent))
    for ob in parts.others:
        for modifier in [modifier for modifier in armature_modifiers(ob) if modifier.object is None]:
            ob.modifiers.remove(modifier)


def hand_over(parts: Parts, rig: Object, bind: bool) -> list[Object]:
    """Call it once the new rig is fitted, and the meshes bound. Returns the former rig's empties that are left."""
    body = [ob for ob in parts.meshes if rig_of(ob) == rig]
    if bind and parts.others:
        bind_beside(rig, parts.others, body)
    if bind:
        carry(rig, body, [], loose=parts.dress)
    else:
        _set_free(parts)
    with at_rest([rig]):
        for old in parts.former:
            pass_on(old, rig, but=parts.former)
    if parts.only_meshes and rig.parent and not is_carried_about(rig):
        # An engine expects the skeleton at the top, and an importer's nodes hold only a turn and a unit.
        reparent(rig, None)
    return former.remove_rigs(parts.former, parts.empties, rig)
