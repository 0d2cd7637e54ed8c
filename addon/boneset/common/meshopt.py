"""glTF files with meshopt compression, made plain for Blender's importer."""

import json
from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote, unquote

from boneset_core._native import meshopt_decoded

from . import glb
from .errors import BonesetError

EXTENSIONS = ("EXT_meshopt_compression", "KHR_meshopt_compression")


@contextmanager
def uncompressed(path: Path, shown_as: Path) -> Iterator[Path]:
    """The file itself, or else a copy that finds the same textures."""
    if b"_meshopt_compression" not in (data := path.read_bytes()):
        yield path
        return
    try:
        document, buffer = glb.parts(data) if data.startswith(glb.MAGIC) else (json.loads(data), b"")
        plain = _decoded(document, buffer, path.absolute().parent)
    except (LookupError, OverflowError, TypeError, ValueError) as error:
        raise BonesetError(f"{shown_as}: its meshopt data cannot be decoded; export it without compression") from error
    with TemporaryDirectory(prefix="boneset-") as folder:
        (copy := Path(folder, f"{path.stem}.glb")).write_bytes(plain)
        yield copy


def _decoded(document: glb.Document, own: bytes, folder: Path) -> bytes:
    @cache
    def buffer(number: int) -> bytes:
        if (uri := document["buffers"][number].get("uri")) is None:
            return own
        return b64decode(uri.partition(",")[2]) if uri.startswith("data:") else (folder / unquote(uri)).read_bytes()

    joined = bytearray()
    for view in document.get("bufferViews", ()):
        packed = [view["extensions"].pop(name) for name in EXTENSIONS if name in view.get("extensions", ())]
        source = next(iter(packed), view)
        content = buffer(source["buffer"])[(start := source.get("byteOffset", 0)) : start + source["byteLength"]]
        if packed:
            layout = (source["count"], source["byteStride"], source["mode"], source.get("filter", "NONE"))
            content = meshopt_decoded(content, *layout)
        view |= {"buffer": 0, "byteOffset": len(joined), "byteLength": len(content)}
        joined += content + bytes(-len(content) % 4)
    document["buffers"] = [{"byteLength": len(joined)}]
    for name in ("extensionsUsed", "extensionsRequired"):
        document[name] = [each for each in document.get(name, ()) if each not in EXTENSIONS]
    for image in (image for image in document.get("images", ()) if not image.get("uri", "data:").startswith("data:")):
        image["uri"] = quote(str(folder / unquote(image["uri"])))
    return glb.binary(document, bytes(joined))
