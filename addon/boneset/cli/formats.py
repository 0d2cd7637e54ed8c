"""Finds a file that is missing, empty or cut short before an importer crashes on it or reads half of it."""

import gzip
import json
import struct
import zipfile
import zlib
from collections.abc import Callable
from io import BytesIO
from pathlib import Path

from ..common.errors import BonesetError
from .text_files import as_plain_text, require_numbers

GLTF, USD = {".glb", ".gltf", ".vrm"}, {".usd", ".usda", ".usdc", ".usdz"}
FBX_FOOTER = bytes.fromhex("f85a8c6adef5d97eece90ce3758f290b")
ZSTD = bytes.fromhex("28b52ffd")
PLY_TYPES = {
    **dict.fromkeys(("char", "uchar", "int8", "uint8"), 1),
    **dict.fromkeys(("short", "ushort", "int16", "uint16"), 2),
    **dict.fromkeys(("int", "uint", "int32", "uint32", "float", "float32"), 4),
    **dict.fromkeys(("double", "float64"), 8),
}


def _whole_blend(data: bytes) -> bool:
    if data.startswith(ZSTD):
        # Blender's own decoder reports a stream that ends early.
        return True
    data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    return data.startswith(b"BLENDER") and b"ENDB" in data[-64:]


def _whole_glb(data: bytes) -> bool:
    magic, _, length = struct.unpack_from("<4sII", data)
    return magic == b"glTF" and length <= len(data)


def _whole_fbx(data: bytes) -> bool:
    # Not every exporter writes the footer, so the top-level records are followed to their end.
    if not data.startswith(b"Kaydara FBX Binary") or data.endswith(FBX_FOOTER):
        return True
    offset, field = 27, "<Q" if struct.unpack_from("<I", data, 23)[0] >= 7500 else "<I"
    while (end := struct.unpack_from(field, data, offset)[0]) > offset:
        offset = end
    return end == 0


def _whole_usd(data: bytes) -> bool:
    """The binary form says where its table of contents is, which comes last."""
    if data.startswith(b"PXR-USDC"):
        return struct.unpack_from("<Q", data, 16)[0] < len(data)
    return data.startswith(b"#usda")


def _whole_stl(data: bytes) -> bool:
    if data.lstrip().startswith(b"solid") and b"endsolid" in data[-1024:]:
        return True
    return len(data) >= 84 + 50 * struct.unpack_from("<I", data, 80)[0]


def _whole_obj(data: bytes) -> bool:
    """The format has no end mark, so only a cut in the middle of a line can show."""
    if data.endswith((b"\n", b"\r")):
        return True
    words = data[data.rfind(b"\n") + 1 :].split()
    if words[:1] == [b"f"]:
        corners = words[1:]
        return len(corners) >= 3 and len({c.count(b"/") for c in corners}) == 1 and not corners[-1].endswith(b"/")
    return words[:1] not in ([b"v"], [b"vn"], [b"vt"])


def _whole_ply(data: bytes) -> bool:
    header, body = data.split(b"end_header", 1)
    body = body[body.index(b"\n") + 1 :]
    elements: list[tuple[int, list[list[str]]]] = []
    for words in map(str.split, header.decode("latin-1").splitlines()):
        if words[:1] == ["element"]:
            elements.append((int(words[2]), []))
        elif words[:1] == ["property"]:
            elements[-1][1].append(words[1:-1])
    if b"format ascii" in header:
        rows, wanted = [line for line in body.splitlines() if line.strip()], sum(count for count, _ in elements)
        last = rows[wanted - 1].split()
        is_face = [kind[0] for kind in next(kinds for count, kinds in reversed(elements) if count)] == ["list"]
        return not is_face or len(last) > int(last[0])
    offset = 0
    for count, kinds in elements:
        if all(kind[0] != "list" for kind in kinds):
            offset += count * sum(PLY_TYPES[kind[0]] for kind in kinds)
        else:
            offset = _after_ply_lists(body, offset, count, kinds, b"big_endian" in header)
    return offset <= len(body)


def _after_ply_lists(body: bytes, offset: int, count: int, kinds: list[list[str]], big_endian: bool) -> int:
    sizes = [
        (PLY_TYPES[kind[1]], PLY_TYPES[kind[2]]) if kind[0] == "list" else (PLY_TYPES[kind[0]], 0) for kind in kinds
    ]
    for _ in range(count):
        for head, item in sizes:
            offset += head + item * int.from_bytes(body[offset : offset + head], "big" if big_endian else "little")
        if offset > len(body):
            break
    return offset


WHOLE: dict[str, Callable[[bytes], bool]] = {
    ".blend": _whole_blend,
    ".glb": _whole_glb,
    ".gltf": lambda data: data.rstrip().endswith(b"}"),
    ".fbx": _whole_fbx,
    ".obj": _whole_obj,
    ".ply": _whole_ply,
    ".stl": _whole_stl,
    ".vrm": _whole_glb,
    ".dae": lambda data: b"</COLLADA>" in data[-1024:].replace(b"\0", b""),
    **dict.fromkeys((".usd", ".usda", ".usdc"), _whole_usd),
    ".usdz": lambda data: zipfile.is_zipfile(BytesIO(data)),
}


def check_readable(path: Path) -> None:
    suffix = path.suffix.lower()
    try:
        data = path.read_bytes()
    except OSError as error:
        raise BonesetError(f"{path}: cannot be read: {error.strerror}") from error
    if suffix not in WHOLE:
        raise BonesetError(f"{path}: cannot read this kind of file; use {', '.join(WHOLE)}")
    if not data:
        raise BonesetError(f"{path}: the file is empty")
    data = as_plain_text(path, data)
    try:
        whole = WHOLE[suffix](data)
    except (EOFError, LookupError, OSError, StopIteration, ValueError, struct.error, zlib.error):
        whole = False
    if not whole:
        raise BonesetError(f"{path}: the file is cut short, or is no {suffix} file; export it again")
    require_numbers(path, data)
    if suffix == ".gltf":
        try:
            json.loads(data)
        except json.JSONDecodeError as error:
            raise BonesetError(f"{path}: is not JSON at line {error.lineno}: {error.msg}; export it again") from error
