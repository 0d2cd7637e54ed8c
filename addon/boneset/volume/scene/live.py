"""Fills each helper with the offsets of the pose that Blender has just evaluated.

Blender evaluates once more when a handler changes something, so the result shows in the same frame. Everything here is
a cache, rebuilt from what the file stores.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Mesh, Object, Scene
from numpy.typing import NDArray

import boneset_core
from boneset_core._native import posed_matrices

from ...common.errors import BonesetError, blaming
from ...common.progress import Stage, Steps
from ...scene.arrays import Floats, Ints, read_matrices
from ...scene.handlers import handling
from ...scene.meshes import evaluated_mesh, triangles_of
from ...scene.state import overridden, refresh
from . import nodes, safety
from .helper import write_offsets
from .preparing import prepare
from .recall import Points, Recall, checksum


@dataclass
class Prepared:
    """What one object's correction needs on every frame, and what it was made from."""

    made_from: tuple[Any, ...]
    keeper: boneset_core.VolumeKeeper
    recall: Recall = field(default_factory=Recall)

    def offsets(self, frame: float, skinned: Points, matrices: Floats, rest: Points | None, strength: float) -> Points:
        pose = (strength, checksum(skinned, matrices, rest))
        if (offsets := self.recall.find(frame, pose)) is None:
            offsets = self.keeper.offsets(skinned, matrices, rest=rest, strength=strength)
            everyone = (each.recall for own in _session().prepared.values() for each in own.values())
            self.recall.keep(frame, pose, offsets, everyone)
        return offsets


@dataclass
class Session:
    # By object and by number of vertices, which may differ between the viewport and a render.
    prepared: dict[int, dict[int, Prepared]] = field(default_factory=dict)
    # Objects whose mesh was edited or painted since they were prepared.
    edited: set[int] = field(default_factory=set)
    problems: dict[int, str] = field(default_factory=dict)
    busy: bool = False
    rendering: bool = False


_own_session = Session()


def _registered_session() -> Session | None:
    """The extension and a script's `import boneset` are two copies of this module, which must share one session."""
    return next(
        (it.boneset_session for it in bpy.app.handlers.frame_change_post if hasattr(it, "boneset_session")), None
    )


def _session() -> Session:
    return _registered_session() or _own_session


def problem_of(ob: Object) -> str:
    """Why the object is not being corrected; empty when it is."""
    return _session().problems.get(ob.session_uid, "")


def forget(ob: Object) -> None:
    _session().prepared.pop(ob.session_uid, None)
    _session().problems.pop(ob.session_uid, None)
    _session().edited.discard(ob.session_uid)


@contextmanager
def paused() -> Iterator[None]:
    with overridden(_session(), busy=True):
        yield


@contextmanager
def only_skinning(ob: Object) -> Iterator[None]:
    """Turns off the modifiers after the correction."""
    with ExitStack() as stack:
        for modifier in nodes.modifiers_after_skinning(ob):
            stack.enter_context(overridden(modifier, show_viewport=False))
        yield


def refresh_triangles(objects: Sequence[Object]) -> None:
    """Evaluates the viewport's scene, so a render's handler must not call it."""
    if not (hidden := [ob for ob in objects if is_hidden_by_later_modifiers(ob)]):
        return
    with paused(), ExitStack() as stack:
        for ob in hidden:
            stack.enter_context(only_skinning(ob))
        for ob in hidden:
            if (helper := nodes.helper_of(ob)) is not None:
                mesh = evaluated_mesh(ob)
                nodes.store_triangles(helper, triangles_of(mesh), len(mesh.vertices))
    refresh()


def is_hidden_by_later_modifiers(ob: Object) -> bool:
    return any(modifier.type not in nodes.DEFORMING for modifier in nodes.modifiers_after_skinning(ob))


def noted(mesh: Mesh, name: str, count: int) -> Points:
    values = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.attributes[name].data.foreach_get("vector", values.ravel())
    return values[:count]


def offsets_of(ob: Object, depsgraph: Depsgraph) -> Points | None:
    """For the pose in the depsgraph; none when the object's modifiers are off there."""
    settings, evaluated = nodes.read_settings(ob), ob.evaluated_get(depsgraph)
    mesh = evaluated.data
    if settings is None or not len(mesh.vertices) or nodes.COUNT not in mesh.attributes:
        return None
    nodes.require_readable_stack(ob)
    count = mesh.attributes[nodes.COUNT].data[0].value
    if nodes.REST not in mesh.attributes or not 0 < count <= len(mesh.vertices):
        raise BonesetError(f"'{ob.name}' has had a volume modifier moved or turned off: press Adjust Volume")
    rig = nodes.skinning_modifiers(ob)[0].object
    known = _session().prepared.setdefault(ob.session_uid, {})
    # With nothing before the armature, the rest is the one that was prepared until the mesh is edited.
    is_plain = not ob.data.shape_keys and ob.modifiers[0] == nodes.own_modifier(ob, "before")
    names = (rig.data.bones.keys(), ob.vertex_groups.keys())
    made_from = (replace(settings, strength=1), is_plain, *names)
    with blaming(ob.name):
        if count not in known or known[count].made_from != made_from:
            shape = (noted(mesh, nodes.REST, count), skinned_triangles(ob, mesh, count))
            known[count] = Prepared(made_from, prepare(ob, mesh, rig, *shape, settings))
        matrices = skinning_matrices(evaluated, rig.evaluated_get(depsgraph))
        rest = None if is_plain and ob.session_uid not in _session().edited else noted(mesh, nodes.REST, count)
        frame = depsgraph.scene.frame_current_final
        return known[count].offsets(frame, noted(mesh, nodes.SKINNED, count), matrices, rest, settings.strength)


def skinned_triangles(ob: Object, mesh: Mesh, count: int) -> Ints:
    if count == len(mesh.vertices):
        return triangles_of(mesh)
    helper = nodes.helper_of(ob)
    stored = None if helper is None else nodes.stored_triangles(helper, count)
    if stored is None:
        raise BonesetError(
            f"'{ob.name}' has other vertices here than in the viewport: "
            "give the modifiers above its armature the same levels for both"
        )
    return stored


def skinning_matrices(ob: Object, rig: Object) -> NDArray[np.float64]:
    """In the object's space, in the order of the armature's bones. Both objects are evaluated."""
    pose, bones = rig.pose.bones, rig.data.bones
    row = {name: index for index, name in enumerate(pose.keys())}
    posed = read_matrices(pose, "matrix")[[row[name] for name in bones.keys()]]  # noqa: SIM118
    to_rig = rig.matrix_world.inverted_safe() @ ob.matrix_world
    return posed_matrices(read_matrices(bones, "matrix_local"), posed, np.array(to_rig))


def start(objects: Sequence[Object], settings: nodes.Settings) -> Steps[None]:
    """Each stage is for all the objects, since every change to one makes Blender go through the whole scene."""
    with paused(), ExitStack() as stack:
        for ob in objects:
            stack.enter_context(overridden(ob, hide_viewport=False))
            forget(ob)
            nodes.install(ob)
            nodes.write_settings(ob, settings)
        safety.guard(_scenes_of(objects))
        refresh_triangles(objects)
        solved = []
        for done, ob in enumerate(objects):
            yield Stage(f"Measuring {ob.name}", done / len(objects))
            offsets = offsets_of(ob, bpy.context.evaluated_depsgraph_get())
            if offsets is None or (helper := nodes.helper_of(ob)) is None:
                raise BonesetError(f"'{ob.name}' has no vertices, or is not in this view layer")
            solved.append((helper, offsets))
        for helper, offsets in solved:
            write_offsets(helper, offsets)
        refresh()


def _scenes_of(objects: Sequence[Object]) -> list[Scene]:
    return [scene for scene in bpy.data.scenes if not set(objects).isdisjoint(scene.objects)]


def stop(objects: Sequence[Object]) -> None:
    for ob in objects:
        nodes.uninstall(ob)
        forget(ob)
    if not nodes.owners():
        safety.release()


def correct(ob: Object, depsgraph: Depsgraph) -> None:
    """On a problem the mesh is left as Blender skins it, and the panel says why."""
    helper = nodes.helper_of(ob)
    if helper is None:
        return
    try:
        if depsgraph.mode == "VIEWPORT" and ob.mode == "OBJECT" and needs_preparing(ob, helper, depsgraph):
            forget(ob)
            refresh_triangles([ob])
        offsets = offsets_of(ob, depsgraph)
        _session().problems.pop(ob.session_uid, None)
    except BonesetError as error:
        offsets = None
        if problem_of(ob) != str(error):
            print(f"Boneset is not keeping the volume: {error}", file=sys.stderr)
        _session().problems[ob.session_uid] = str(error)
    write_offsets(helper, offsets)


def needs_preparing(ob: Object, helper: Object, depsgraph: Depsgraph) -> bool:
    if ob.session_uid in _session().edited:
        return True
    mesh = ob.evaluated_get(depsgraph).data
    count = mesh.attributes[nodes.COUNT].data[0].value if len(mesh.vertices) and nodes.COUNT in mesh.attributes else 0
    return 0 < count < len(mesh.vertices) and nodes.stored_triangles(helper, count) is None


def part_duplicates(objects: list[Object]) -> None:
    """A duplicate or an override shares its original's helper until it is given its own."""
    helpers = set()
    for ob in sorted(objects, key=lambda ob: (ob.library is None, ob.override_library is None)):
        if (helper := nodes.helper_of(ob)) in helpers and helper is not None:
            nodes.renew_helper(ob)
        helpers.add(helper)


def update(depsgraph: Depsgraph, every_object: bool) -> None:
    if _session().busy or (_session().rendering and depsgraph.mode == "VIEWPORT") or not (owners := nodes.owners()):
        return
    # The file may hold others, such as the linked original of an override, whose helper is the same.
    objects = {ob for ob in owners if ob.evaluated_get(depsgraph).is_evaluated}
    updates = set() if every_object else {each.id.original for each in depsgraph.updates if each.is_updated_geometry}
    with paused():
        if depsgraph.mode == "VIEWPORT":
            safety.guard([depsgraph.scene.original] if objects else [])
            part_duplicates([ob for ob in owners if ob in objects or not ob.library])
        for ob in owners:
            # A shape key's slider reports its mesh too, and needs nothing prepared again.
            if ob.data in updates and ob.data.shape_keys not in updates:
                _session().edited.add(ob.session_uid)
            if ob in objects and (every_object or ob in updates) and ob.mode != "EDIT":
                correct(ob, depsgraph)


def _before_frame(scene: Any, *_: Any) -> None:
    if _session().busy or _session().rendering or not _session().prepared:
        return
    for ob in nodes.owners():
        helper, known = nodes.helper_of(ob), _session().prepared.get(ob.session_uid, {})
        prepared = helper and ob.mode != "EDIT" and known.get(len(helper.data.vertices))
        if helper and prepared and (offsets := prepared.recall.last(scene.frame_current_final)) is not None:
            write_offsets(helper, offsets)


def _on_frame(scene: Any, depsgraph: Depsgraph | None = None) -> None:
    update(depsgraph or bpy.context.evaluated_depsgraph_get(), every_object=True)


def _on_change(scene: Any, depsgraph: Depsgraph) -> None:
    update(depsgraph, every_object=False)


def _start_afresh(*_: Any) -> None:
    for cache in (_session().prepared, _session().edited, _session().problems):
        cache.clear()
    _catch_up()


def _catch_up(*_: Any) -> None:
    if (owners := nodes.owners()) and bpy.context.view_layer is not None:
        safety.guard(_scenes_of(owners))
        update(bpy.context.evaluated_depsgraph_get(), every_object=True)


def _empty_helpers(*_: Any) -> None:
    """Without Boneset, one frame's offsets would be added to every pose."""
    for helper in filter(None, map(nodes.helper_of, nodes.owners())):
        write_offsets(helper, None)


def _render_starts(scene: Any, *_: Any) -> None:
    safety.guard(each for each in _scenes_of(nodes.owners()) if each == scene)
    _session().rendering = True


def _render_ends(*_: Any) -> None:
    _session().rendering = False


HANDLERS: dict[str, Callable[..., None]] = {
    "frame_change_pre": _before_frame,
    "frame_change_post": _on_frame,
    "depsgraph_update_post": _on_change,
    "load_post": _start_afresh,
    "undo_post": _start_afresh,
    "redo_post": _start_afresh,
    "save_pre": _empty_helpers,
    "save_post": _catch_up,
    "save_post_fail": _catch_up,
    "render_init": _render_starts,
    "render_complete": _render_ends,
    "render_cancel": _render_ends,
}


@contextmanager
def attached() -> Iterator[None]:
    vars(_on_frame)["boneset_session"] = _own_session
    try:
        with handling(HANDLERS):
            yield
    finally:
        if hasattr(bpy.data, "objects"):
            _empty_helpers()
        _session().prepared.clear()
        safety.unwrap_fbx()


def require_attached() -> None:
    if _registered_session() is None:
        raise BonesetError("Live volume needs Boneset's handlers: call boneset.register() first")
