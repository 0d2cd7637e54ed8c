"""What ties meshes to their rig: data of their own, the Armature modifier and the parent."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import takewhile

import bpy
from bpy.types import Object

from ...common.notes import note
from ...scene.characters import bulk_of, own_rigs
from ...scene.hierarchy import ancestors, bone_of, is_carried_about, moves_by_itself, reparent
from ...scene.meshes import armatures_moving, evaluated_mesh
from ...scene.skinning import FINISHING, armature_modifiers, skinned_to
from ...scene.state import at_rest, refresh
from ...scene.weights import read_weights

# Hair, cloth and smoothing must see the posed skin too.
AFTER_SKINNING = FINISHING | {"CLOTH", "COLLISION", "CORRECTIVE_SMOOTH", "PARTICLE_SYSTEM", "SOFT_BODY"}
MAKING_VERTICES = {"BOOLEAN", "NODES", "REMESH", "SKIN", "VOLUME_TO_MESH"}


def part_shared_meshes(objects: Sequence[Object], rig: Object) -> None:
    """A mesh holds one set of weights, so it stays shared only with copies of the character that have these bones."""
    bound, counts = set(objects), Counter(ob.data for ob in objects)
    for ob in bpy.data.objects:
        if ob.data in counts and ob not in bound and ob.users:
            is_twin = any(m.object and m.object != rig and m.object.data == rig.data for m in armature_modifiers(ob))
            counts[ob.data] += not is_twin
    for ob in reversed(objects):
        if counts[ob.data] > 1:
            counts[ob.data] -= 1
            ob.data = ob.data.copy()


def take_carrier(rig: Object, meshes: Sequence[Object]) -> None:
    """Gives the rig the parent that carries the character, which is above its meshes and its former rigs."""
    main, own = max(meshes, key=bulk_of), {*meshes, *own_rigs(meshes)}
    top = [each for each in (main, *ancestors(main)) if each in own][-1]
    if top.parent is not None and rig not in ancestors(top):
        with at_rest(armatures_moving(top)):
            reparent(rig, top.parent, bone_of(top))


def tie_to_rig(objects: Sequence[Object], rig: Object) -> None:
    """Makes the rig the objects' one deforming armature and their parent, without moving them. Call it at rest."""
    main, former = max(objects, key=bulk_of), own_rigs(objects)
    is_whole = max(main.dimensions) > max(rig.dimensions) / 2
    if is_whole and not (rig.parent or rig.library) and is_carried_about(main) and set(skinned_to(rig)) <= set(objects):
        take_carrier(rig, objects)
    above = set(ancestors(rig))
    bounds, own = {rig, *above, *former}, set(objects)
    for ob in objects:
        # One that rides on another's surface would be moved twice.
        if armature_modifiers(ob) or not any(m.type == "SURFACE_DEFORM" and m.target in own for m in ob.modifiers):
            _deform_by(ob, rig)
        if ob not in above:
            _hang(ob, rig, bounds, own, is_body=is_whole and ob == main)
    refresh()


def note_bare_vertices(objects: Sequence[Object], names: Sequence[str]) -> None:
    """A Boolean or nodes above the armature can make vertices that have no weights."""
    for ob in objects:
        above = takewhile(lambda modifier: modifier.type != "ARMATURE", ob.modifiers)
        makers = [each for each in above if each.type in MAKING_VERTICES and each.show_viewport]
        if not makers or len((mesh := evaluated_mesh(ob)).vertices) == len(ob.data.vertices):
            continue
        if not read_weights(ob, names, mesh).totals(len(mesh.vertices)).all():
            note(f"'{makers[-1].name}' gives '{ob.name}' vertices with no weights: apply it, and bind again")


def _deform_by(ob: Object, rig: Object) -> None:
    existing = armature_modifiers(ob)
    modifier = next((modifier for modifier in existing if modifier.object == rig), existing[0] if existing else None)
    if modifier is None:
        modifier = ob.modifiers.new("Armature", "ARMATURE")
        place = current = ob.modifiers.find(modifier.name)
        while place > 0 and ob.modifiers[place - 1].type in AFTER_SKINNING:
            place -= 1
        if place != current:
            ob.modifiers.move(current, place)
    for other in [other for other in existing if other.object == modifier.object]:
        other.object = rig
    modifier.object, modifier.use_vertex_groups = rig, True


def _hang(ob: Object, rig: Object, bounds: Collection[Object], own: Collection[Object], is_body: bool) -> None:
    """An animated parent between the object and the rig, such as a propeller's hub, stays between them."""
    chain = [ob]
    while chain[-1].parent is not None and chain[-1].parent not in bounds:
        chain.append(chain[-1].parent)
    link = next((each for each in reversed(chain) if moves_by_itself(each)), ob)
    is_inside = link in own or chain[-1].parent is not None or chain[-1] in own
    if is_inside:
        reparent(link, rig)
    if not is_inside or (is_body and moves_by_itself(link)):
        what = "its own animation" if link == ob else f"'{link.name}'"
        note(f"'{ob.name}' is moved by {what}, and '{rig.name}' is not: animate the rig, or give it that parent")


def hidden_skins(rigs: Collection[Object]) -> list[Object]:
    """What is left on rigs that move nothing in sight any more."""
    skins = [skinned_to(rig) for rig in rigs]
    return [ob for skin in skins if not any(ob.visible_get() for ob in skin) for ob in skin]
