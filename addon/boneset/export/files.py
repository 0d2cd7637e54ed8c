"""The content of each file of an export."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from bpy.types import Object

from boneset_core._native import Baked

from ..common.notes import note, quoted
from ..scene.weights import Weights
from . import vrm
from .data import ENGINES, Character, Joint, Model, Options, Take
from .fbx import Fbx
from .gltf import Gltf
from .scene import writing
from .scene.clips import Clip, Reading
from .scene.parts import Part, set_free, weights_by_part
from .scene.springs import Springs


def _unique(wanted: str, taken: set[str]) -> str:
    while wanted.casefold() in taken:
        wanted += "_mesh"
    taken.add(wanted.casefold())
    return wanted


def _character(parts: Sequence[Part], baked: Baked, resting: Reading) -> tuple[Character, Object]:
    """Skins the copies to a new armature."""
    skeleton, binds = baked.skeleton, baked.binds()
    joints, models = [Joint(*row) for row in skeleton.joints], []
    holder, taken = (
        writing.add_skeleton(joints, binds, float(np.abs(binds[:, :3, 3]).max())),
        {joint.name.casefold() for joint in joints},
    )
    for part, weights, values in zip(
        parts, weights_by_part(parts, Weights(*baked.weights())), resting.shapes, strict=True
    ):
        set_free(part, skeleton.to_file)
        writing.skin(part, holder, joints, weights)
        shapes = dict(zip(part.moves, values[0].tolist(), strict=True))
        models.append(Model(_unique(part.source.name, taken), part.copy.name, shapes))
    return Character(joints, binds, baked.rest_keys(), models, holder.name), holder


def _take(character: Character, name: str, keys: Any, reading: Reading) -> Take:
    pairs = zip(character.models, reading.shapes, strict=True)
    shapes = {model.name: values for model, values in pairs if (values != list(model.shapes.values())).any()}
    return Take(name, writing.scene_units()[1], keys.reshape(len(reading.maps), len(character.joints), -1), shapes)


def encoded_files(
    path: Path,
    options: Options,
    springs: Springs | None,
    parts: Sequence[Part],
    baked: Baked,
    clips: Sequence[Clip],
    readings: Sequence[Reading],
) -> tuple[dict[Path, bytes], Character, list[Take]]:
    target, skeleton, rate = ENGINES[options.engine], baked.skeleton, writing.scene_units()[1]
    character, holder = _character(parts, baked, readings[0])
    takes = [
        _take(character, clip.name + target.loop_hint * clip.loops, baked.keys(number, rate), reading)
        for number, (clip, reading) in enumerate(zip(clips, readings[1:], strict=True))
    ]
    if names := writing.procedural_materials(parts):
        note(f"The material {quoted(names)} has a procedural texture, which no file holds: bake it to an image")

    def finished(plain: bytes, takes: Sequence[Take]) -> bytes:
        if path.suffix.lower() == ".fbx":
            fbx = Fbx(plain, character, 100 / target.units_a_metre)
            fbx.add_colours(writing.colour_images(parts))
            if unused := set(textures := writing.texture_files(parts)) - fbx.embed(textures):
                note(f"FBX has no place for the texture {quoted(unused)}: link it straight to a Principled BSDF")
            fbx.add_takes(takes)
            return fbx.encoded()
        gltf = Gltf(plain, character, path.stem)
        gltf.document["asset"] |= options.notes
        gltf.add_takes(takes)
        if options.meta and springs:
            vrm.add_vrm(gltf, options.meta)
            vrm.add_springs(
                gltf, springs, skeleton.joint_of, skeleton.to_file, skeleton.size * writing.scene_units()[0]
            )
        return gltf.encoded(as_text=path.suffix.lower() == ".gltf")

    settings = (path, holder, parts, options.max_influences or 0, target.is_y_up)
    files = {path: finished(writing.written(*settings), [] if options.split else takes)}
    if options.split and takes:
        writing.strip_materials(parts)
        bare, taken = writing.written(*settings), set[str]()
        for take in takes:
            files[_clip_path(path, target.separator, take.name, taken)] = finished(bare, [take])
    return files, character, takes


def _clip_path(path: Path, separator: str, name: str, taken: set[str]) -> Path:
    """With nothing that Windows refuses in a name."""
    stem = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name)
    while stem.casefold() in taken:
        stem += "_"
    taken.add(stem.casefold())
    return path.with_name(f"{path.stem}{separator}{stem}{path.suffix}")
