"""A character's images: which are missing, and a file name of its own for each."""

import glob
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Image, Object

from ...common.notes import note, quoted

SUFFIXES = {b"\x89PNG": ".png", b"\xff\xd8": ".jpg", b"RIFF": ".webp", b"BM": ".bmp", b"DDS ": ".dds"}


def images_of(objects: Sequence[Object]) -> list[Image]:
    def within(tree: Any) -> Iterator[Image | None]:
        for node in tree.nodes if tree else ():
            yield getattr(node, "image", None)
            yield from within(getattr(node, "node_tree", None))

    materials = {slot.material for ob in objects for slot in ob.material_slots if slot.material}
    return sorted({image for each in materials for image in within(each.node_tree) if image}, key=lambda i: i.name_full)


def files_of(image: Image) -> list[Path]:
    """Those that exist. Tiles and the frames of a sequence differ in their numbers."""
    name = bpy.path.abspath(image.filepath_raw, library=image.library)
    pattern = re.sub("<UDIM>|<UVTILE>", "*", glob.escape(name))
    if image.source == "SEQUENCE":
        pattern = re.sub(r"\d+(?=\.\w+$)", "[0-9]*", pattern)
    return [path for path in map(Path, glob.glob(pattern) if name else ()) if path.is_file()]


def note_missing(objects: Sequence[Object]) -> None:
    stored = (image for image in images_of(objects) if image.source not in {"GENERATED", "VIEWER"})
    if missing := [image for image in stored if not (image.packed_file or files_of(image))]:
        names = quoted(bpy.path.basename(image.filepath_raw) or image.name for image in missing)
        note(f"The texture {names} is missing: put it where the character's file looks for it")


def file_of(image: Image, folder: Path) -> tuple[str, bytes] | None:
    """The suffix and the content of a file that engines read. The image stays as it is."""
    files = files_of(image)
    data = image.packed_file.data if image.packed_file else files[0].read_bytes() if files else b""
    suffix = next((suffix for start, suffix in SUFFIXES.items() if data.startswith(start)), None)
    if suffix in {".png", ".jpg"} and not image.is_dirty:
        return suffix, data
    if not len(image.pixels):
        return None
    image.pixels.foreach_get(pixels := np.empty(len(image.pixels), np.float32))
    copy = bpy.data.images.new(".Boneset texture", *image.size, alpha=True, float_buffer=image.is_float)
    try:
        copy.colorspace_settings.is_data = image.colorspace_settings.is_data
        copy.pixels.foreach_set(pixels)
        copy.file_format = "PNG"
        copy.save(filepath=str(path := folder / "texture.png"))
    finally:
        bpy.data.images.remove(copy)
    return ".png", path.read_bytes()


def name_apart(objects: Sequence[Object]) -> None:
    """An FBX knows an image by its file's name, which packed images lack and others may share."""
    taken: set[str] = set()
    for image in images_of(objects):
        if not image.packed_file and image.source == "GENERATED":
            # Only an image that has been written to can be packed.
            image.pixels[0] = image.pixels[0]
            image.pack()
        elif not image.packed_file and image.source == "FILE" and files_of(image):
            data = files_of(image)[0].read_bytes()
            image.pack(data=data, data_len=len(data))
        if not image.packed_file:
            continue
        given, data = (
            Path(bpy.path.basename(image.filepath_raw) or bpy.path.clean_name(image.name)),
            image.packed_file.data,
        )
        suffix = next((suffix for start, suffix in SUFFIXES.items() if data.startswith(start)), given.suffix or ".png")
        stem, number = given.stem, 1
        while stem.casefold() in taken:
            stem = f"{given.stem}_{(number := number + 1)}"
        taken.add(stem.casefold())
        image.filepath_raw = f"//{stem}{suffix}"
