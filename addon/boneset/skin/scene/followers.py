"""Parts of a character that hold no weights: curves, text, hair, instances and props with a rig of their own."""

from collections import Counter
from collections.abc import Collection, Sequence

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from boneset_core._native import SkinUnder

from ...common.errors import blaming
from ...common.notes import note, quoted
from ...scene.arrays import Floats, read_vectors, transformed
from ...scene.characters import rig_of
from ...scene.constraints import rest_matrix
from ...scene.hierarchy import ancestors, bone_of, descendants, is_carried_about, moves_by_itself, reparent
from ...scene.meshes import armatures_moving, is_dress, surface_of
from ...scene.skinning import skinned_to
from ...scene.state import at_rest, evaluating, refresh
from ...scene.weights import joined_skin, read_weights
from .counterparts import Counterparts

# Shares of the character's size: a loose part this near is on it, and a point this near lies on the skin.
TOUCHING, ON_SKIN = 0.05, 0.02
# A part is judged by this many of its points.
MOST_POINTS = 400


class Skin:
    """The skinned meshes at rest, and the bone that moves each vertex most."""

    def __init__(self, rig: Object, meshes: Sequence[Object]) -> None:
        graph, self.names = bpy.context.evaluated_depsgraph_get(), [b.name for b in rig.data.bones if b.use_deform]
        shapes = [(ob, ob.evaluated_get(graph).data) for ob in meshes]
        surface, weights = joined_skin(
            [(surface_of(ob, mesh), read_weights(ob, self.names, mesh)) for ob, mesh in shapes]
        )
        self.size = float(np.ptp(surface.points, axis=0).max())
        with blaming(*(ob.name for ob in meshes)):
            self.core = SkinUnder.of(surface.points, surface.triangles, weights)

    def under(self, points: Floats) -> tuple[list[str], Floats]:
        """For each point, the bone of the nearest skin, and how far that is as a share of the size."""
        bones, gaps = self.core.at(points) if self.core else ([], [])
        return [self.names[bone] for bone in bones], np.array(gaps)


def hanging_parts(objects: Sequence[Object]) -> list[Object]:
    """Those that are parented to the objects, and would not bend with them."""
    return [ob for ob in descendants(objects) if is_dress(ob) and ob.parent_type in {"OBJECT", "BONE"}]


def left_behind(former: Collection[Object], props: Sequence[Object]) -> list[Object]:
    """The parts and props on former rigs that have no skin left, and so no character of their own."""
    bare = [rig for rig in former if not any(ob.visible_get() for ob in skinned_to(rig))]
    return [*hanging_parts(bare), *(prop for prop in props if not set(former).isdisjoint(ancestors(prop)))]


def carry(rig: Object, meshes: Sequence[Object], held: Sequence[Object], loose: Sequence[Object] = ()) -> None:
    """Each part goes with the bone like its former one, or that under it. `loose` ones must touch, and lie still."""
    parts = {ob for ob in (*held, *loose) if not (ob.library or _follows_already(ob, rig))}
    parts = {ob for ob in parts if parts.isdisjoint(ancestors(ob))}
    if not parts:
        return
    with evaluating([*parts, *meshes]), at_rest([rig, *(above for ob in parts for above in armatures_moving(ob))]):
        skin = Skin(rig, meshes)
        shapes = {ob: points_of(ob) for ob in sorted(parts, key=lambda ob: ob.name_full) if skin.core}
        for ob, points in shapes.items():
            if ob.parent and ob.parent.pose and (bone := Counterparts(ob.parent, rig).same(bone_of(ob))) and ob in held:
                reparent(ob, rig, bone)
                continue
            bones, gaps = skin.under(points)
            is_apart = gaps.min() > TOUCHING or np.ptp(points, axis=0).max() > 1.5 * skin.size
            if ob not in held and is_apart:
                continue
            if ob not in held and (moves_by_itself(ob) or (is_carried_about(ob) and ob.parent not in ancestors(rig))):
                note(f"'{ob.name}' touches the character but is animated apart, so it does not follow '{rig.name}'")
                continue
            touched = Counter(bone for bone, gap in zip(bones, gaps, strict=True) if gap <= gaps.min() + ON_SKIN)
            if ob.type == "CURVE" and _hook_curve(ob, rig, skin):
                continue
            reparent(ob, rig, bone := touched.most_common(1)[0][0])
            if ob.type != "ARMATURE" and touched[bone] < 0.6 * touched.total():
                note(f"'{ob.name}' spans {quoted(touched)} but follows '{bone}' alone: make it a mesh, and bind it")
    refresh()


def _follows_already(ob: Object, rig: Object) -> bool:
    is_on_surface = ob.type == "CURVES" and ob.data.surface and any(_deforms_on_surface(m) for m in ob.modifiers)
    is_deformed = any(getattr(m, "object", None) == rig or m.type == "SURFACE_DEFORM" for m in ob.modifiers)
    is_on_bone = any(each.parent == rig and each.parent_type == "BONE" for each in (ob, *ancestors(ob)))
    return bool(is_on_surface or is_deformed or is_on_bone or ob in ancestors(rig) or len(ob.constraints))


def _deforms_on_surface(holder: bpy.types.bpy_struct) -> bool:
    tree = getattr(holder, "node_group", None) or getattr(holder, "node_tree", None)
    return tree is not None and any(n.type == "DEFORM_CURVES_ON_SURFACE" or _deforms_on_surface(n) for n in tree.nodes)


def points_of(ob: Object) -> Floats:
    """Some of the points that it shows, in the world. For hair they are the roots."""
    graph, found = bpy.context.evaluated_depsgraph_get(), []
    if ob.type == "CURVES":
        roots = read_vectors(ob.data.points, "position")[[curve.first_point_index for curve in ob.data.curves]]
        found.append(transformed(ob.matrix_world, roots))
    elif ob.type == "ARMATURE":
        found += [points_of(each) for each in bpy.context.scene.objects if each.type == "MESH" and rig_of(each) == ob]
    elif ob.type == "EMPTY":
        if collection := ob.instance_collection:
            place = ob.matrix_world @ Matrix.Translation(-collection.instance_offset)
            shown = (each for each in collection.all_objects if each.type == "MESH" or is_dress(each))
            found += [transformed(place, points_of(each)) for each in shown]
    elif ob.type == "MESH":
        found.append(transformed(ob.matrix_world, read_vectors(ob.evaluated_get(graph).data.vertices, "co")))
    elif (mesh := (evaluated := ob.evaluated_get(graph)).to_mesh()) is not None:
        found.append(transformed(ob.matrix_world, read_vectors(mesh.vertices, "co")))
        evaluated.to_mesh_clear()
    points = np.vstack([np.empty((0, 3)), *found])
    points = points[np.isfinite(points).all(axis=1)]
    return points[:: 1 + len(points) // MOST_POINTS] if len(points) else np.array([ob.matrix_world.translation])


def _hook_curve(ob: Object, rig: Object, skin: Skin) -> bool:
    """Where a curve lies on several bones, each of its points is hooked to the bone where it last touched the skin."""
    hooks: dict[str, list[int]] = {}
    start = 0
    for spline in ob.data.splines:
        # A hook counts a Bezier point's two handles as points.
        points, width = (spline.bezier_points, 3) if spline.type == "BEZIER" else (spline.points, 1)
        bones, gaps = skin.under(transformed(ob.matrix_world, np.array([point.co[:3] for point in points])))
        on_skin = gaps <= gaps.min() + ON_SKIN
        bone = bones[on_skin.argmax()]
        for own, touches in zip(bones, on_skin, strict=True):
            bone = own if touches else bone
            hooks.setdefault(bone, []).extend(range(start, start := start + width))
    if len(hooks) < 2:
        return False
    for bone, indices in hooks.items():
        hook = ob.modifiers.new(bone, "HOOK")
        hook.object, hook.subtarget, hook.falloff_type, hook.use_apply_on_spline = rig, bone, "NONE", True
        hook.vertex_indices_set(indices)
        hook.matrix_inverse = rest_matrix(rig, bone).inverted_safe() @ ob.matrix_world
        ob.modifiers.move(len(ob.modifiers) - 1, 0)
    reparent(ob, rig)
    return True
