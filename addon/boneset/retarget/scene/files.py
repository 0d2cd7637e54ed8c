"""The clips in a file, which is in the scene only while they are read."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import bpy
from bpy.types import Action, Object

from ...common.errors import BonesetError
from ...scene.channels import slot_for
from ...scene.importers import add_gltf, enable_addons, naming_file, restore_clip_names
from ...scene.neutral import clear_pose
from ...scene.state import existing_data, refresh, remove_data, select_only
from .bvh import tidied
from .clips import Clip, scene_rate

SUFFIXES = (".bvh", ".fbx", ".glb", ".gltf", ".blend")
# An action is a clip of the body when it keys this share of the bones that the fullest one does.
WHOLE = 0.25


@contextmanager
def clips_in(path: Path) -> Iterator[list[Clip]]:
    if path.suffix.lower() not in SUFFIXES:
        raise BonesetError(f"{path}: cannot hold a clip; use {', '.join(SUFFIXES)}")
    if not path.is_file():
        raise BonesetError(f"{path}: there is no such file")
    scene, before, added = bpy.context.scene, _all_data(), set[Any]()
    names = {action.name for action in bpy.data.actions}
    kept = [(scene.render, "fps"), (scene.render, "fps_base"), (scene, "frame_start"), (scene, "frame_end")]
    try:
        with ExitStack() as stack:
            stack.callback(lambda: added.update(_all_data() - before))
            for owner, name in (*kept, (scene, "frame_current")):
                stack.callback(_set_if_changed, owner, name, getattr(owner, name))
            select_only([], None)
            with naming_file(path, "read"):
                rate = _add(path, Path(stack.enter_context(TemporaryDirectory(prefix="boneset-"))))
        refresh()
        yield _clips(path, added, rate, names)
    finally:
        # A library takes what it has lent with it.
        remove_data(added)


def _all_data() -> set[Any]:
    return existing_data() | {*bpy.data.scenes, *bpy.data.worlds, *bpy.data.libraries}


def _set_if_changed(owner: Any, name: str, value: Any) -> None:
    if getattr(owner, name) != value:
        setattr(owner, name, value)


def _add(path: Path, folder: Path) -> float:
    """Returns the frames a second of what it has added."""
    suffix = path.suffix.lower()
    enable_addons(("io_anim_bvh", "io_scene_gltf2", "io_scene_fbx"))
    if suffix == ".bvh":
        text, rate = tidied(path)
        (tidy := folder / "clip.bvh").write_text(text, encoding="ascii", errors="xmlcharrefreplace")
        bpy.ops.import_anim.bvh(filepath=str(tidy), rotate_mode="QUATERNION")
        return rate
    if suffix == ".blend":
        # A copy, since Blender refuses to append from the file that is open, or keeps one that it links to.
        with bpy.data.libraries.load(os.fspath(shutil.copy(path, folder))) as (stored, loaded):
            loaded.objects, loaded.actions, loaded.scenes = stored.objects, stored.actions, stored.scenes[:1]
        for ob in (ob for ob in loaded.objects if ob and ob.type in {"ARMATURE", "EMPTY"}):
            bpy.context.scene.collection.objects.link(ob)
        return next((each.render.fps / each.render.fps_base for each in loaded.scenes if each), scene_rate())
    if suffix == ".fbx":
        bpy.ops.import_scene.fbx(filepath=str(path.absolute()))
    else:
        add_gltf(path, path)
    return scene_rate()


def _clips(path: Path, added: set[Any], rate: float, taken: set[str]) -> list[Clip]:
    rigs = [block for block in added if isinstance(block, Object) and block.type == "ARMATURE"]
    actions = sorted((block for block in added if isinstance(block, Action)), key=lambda action: action.name)
    counts = {
        (rig, action): slot_for(action, rig)[1] for rig in sorted(rigs, key=lambda ob: ob.name) for action in actions
    }
    if not any(counts.values()):
        raise BonesetError(f"{path}: has no animated armature; export it with its animation")
    rig, _ = max(counts, key=lambda pair: (counts[pair], len(pair[0].data.bones)))
    rig.data.pose_position = "POSE"
    clear_pose(rig)
    restore_clip_names(rig, path)
    own = [action for action in actions if counts[rig, action] >= max(WHOLE * max(counts.values()), 1)]

    def name_of(action: Action) -> str:
        stem, _, number = action.name.rpartition(".")
        name = stem if number.isdecimal() and stem in taken else action.name
        if len(own) == 1:
            return path.stem
        return name.rpartition("|")[2] if path.suffix.lower() == ".fbx" and _are_takes(own) else name

    return [Clip(rig, name_of(each), (each.frame_range.x, each.frame_range.y), rate, each, True) for each in own]


def _are_takes(actions: list[Action]) -> bool:
    """The importer puts the armature's name before each take's."""
    return len({action.name.rpartition("|")[2] for action in actions}) == len(actions)
