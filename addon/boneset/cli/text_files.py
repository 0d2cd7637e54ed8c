"""Text files as editors and other programs save them, made into what Blender's importers expect.

Those read a byte-order mark as part of the first line and a decimal comma as the end of a number, and say nothing.
"""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import quote, unquote

from ..common.errors import BonesetError

NUMBER = rb"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
COMMA_NUMBER = rb"[-+]?\d+(?:,\d+)?(?:[eE][-+]?\d+)?"
# The first words of the lines that hold numbers, and of those that must begin with a point.
NUMBERS_AFTER = {
    ".obj": rb"v[nt]?",
    ".mtl": rb"K[adse]|N[si]|d|T[rf]|P[rms]",
    ".stl": rb"vertex|facet normal",
    ".ply": b"",
}
POINT_AFTER = {".obj": b"v", ".stl": b"vertex"}
MATERIALS = re.compile(rb"^[ \t]*mtllib[ \t]+(.*?)[ \t\r]*$", re.MULTILINE)
OPTION = rb"-(?:type|imfchan|blend[uv]|clamp|cc)[ \t]+\S+|-[a-z]+(?:[ \t]+%s(?=[ \t]))+" % NUMBER
TEXTURES = re.compile(
    rb"^([ \t]*(?:map_\w+|bump|disp|decal|refl|norm)(?:[ \t]+(?:%s))*[ \t]+)(.*?)[ \t\r]*$" % OPTION, re.M
)


def as_plain_text(path: Path, data: bytes) -> bytes:
    """UTF-8 with no mark, and numbers with points. A binary file comes back as it is."""
    suffix = path.suffix.lower()
    if suffix not in {*NUMBERS_AFTER, ".gltf"} or not _is_text(suffix, data):
        return data.removeprefix(codecs.BOM_UTF8) if suffix == ".ply" else data
    encoding = json.detect_encoding(data)
    try:
        # Names in an OBJ may be in any code page, and only its numbers matter.
        if encoding not in {"utf-8", "utf-8-sig"} or suffix == ".gltf":
            data = data.decode(encoding).encode()
    except UnicodeError as error:
        raise BonesetError(f"{path}: is cut short, or is not {encoding.upper()} text: save it as UTF-8") from error
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if data.count(b"\r") > data.count(b"\r\n"):
        data = re.sub(rb"\r\n?", b"\n", data)
    if suffix == ".ply":
        header, end, body = data.partition(b"end_header")
        header = re.sub(rb"[ \t]+(?=\r?\n)", b"", header)
        data = header + end + body.lstrip(b" \t")
    if suffix in NUMBERS_AFTER and b"," in data:
        line = rb"^[ \t]*(?:%s)(?:[ \t]*%s(?!\S))++[ \t\r]*$" % (NUMBERS_AFTER[suffix], COMMA_NUMBER)
        data = re.sub(line, _with_points, data, flags=re.MULTILINE)
    return data


def _with_points(line: re.Match[bytes]) -> bytes:
    return line[0].replace(b",", b".")


def _is_text(suffix: str, data: bytes) -> bool:
    start = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if suffix == ".stl":
        return start.startswith(b"solid") and b"endsolid" in data[-4096:].replace(b"\0", b"")
    return suffix != ".ply" or b"format ascii" in start


def require_numbers(path: Path, data: bytes) -> None:
    """An importer takes what it cannot read for zero, which folds the mesh."""
    suffix, start = path.suffix.lower(), 0
    if suffix in POINT_AFTER and _is_text(suffix, data):
        point = rb"(?:(?:[ \t]|\\\r?\n)+%s){3}(?!\S)" % NUMBER
        wrong = re.compile(rb"^[ \t]*%s(?![a-z])(?!%s)" % (POINT_AFTER[suffix], point), re.MULTILINE)
    elif suffix == ".ply" and _is_text(suffix, data):
        wrong, start = re.compile(rb"[^-+.\deE\snaif]"), data.index(b"end_header") + len(b"end_header")
    else:
        return
    if found := wrong.search(data, start):
        number, line = data.count(b"\n", 0, found.start()) + 1, data[data.rfind(b"\n", 0, found.start()) + 1 :][:60]
        shown = line.splitlines()[0].decode(errors="replace")
        raise BonesetError(f"{path}: line {number} ({shown!r}) needs plain numbers, such as -1.25, with spaces between")


def companions(path: Path) -> list[Path]:
    """The files that an OBJ or its materials name, whether or not they exist."""
    pattern = {".obj": MATERIALS, ".mtl": TEXTURES}.get(path.suffix.lower())
    if pattern is None or not path.is_file():
        return []
    named = [_beside(path, found[pattern.groups]) for found in pattern.finditer(as_plain_text(path, path.read_bytes()))]
    return [*named, *(inner for each in named if pattern is MATERIALS for inner in companions(each))]


def _beside(path: Path, name: bytes) -> Path:
    return path.absolute().parent / name.decode(errors="surrogateescape").strip('"').replace("\\", "/")


def _encoded(path: Path) -> bytes:
    return str(path).encode(errors="surrogateescape")


@contextmanager
def plain_file(path: Path) -> Iterator[Path]:
    """The file itself if that is plain, or else a plain copy of the same name that finds the same companions."""
    if path.suffix.lower() not in {*NUMBERS_AFTER, ".gltf"}:
        yield path
        return
    data = as_plain_text(path, stored := path.read_bytes())
    libraries = [each for each in companions(path) if each.suffix.lower() == ".mtl" and each.is_file()]
    materials = {each: as_plain_text(each, each.read_bytes()) for each in libraries}
    if data == stored and all(text == each.read_bytes() for each, text in materials.items()):
        yield path
        return
    with TemporaryDirectory(prefix="boneset-") as folder:
        names = {each: f"materials-{number}.mtl" for number, each in enumerate(materials)}
        for each, text in materials.items():
            Path(folder, names[each]).write_bytes(_with_full_paths(each, text))
        if path.suffix.lower() == ".obj":
            data = MATERIALS.sub(
                lambda found: b"mtllib " + names.get(_beside(path, found[1]), "missing").encode(), data
            )
        elif path.suffix.lower() == ".gltf":
            data = _with_full_uris(path, data)
        (copy := Path(folder, path.name)).write_bytes(data)
        yield copy


def _with_full_paths(path: Path, text: bytes) -> bytes:
    return TEXTURES.sub(lambda found: found[1] + _encoded(_beside(path, found[2])), text)


def _with_full_uris(path: Path, data: bytes) -> bytes:
    document = json.loads(data)
    for entry in external_entries(document):
        entry["uri"] = quote(str(path.absolute().parent / unquote(entry["uri"])))
    return json.dumps(document).encode()


def external_entries(document: dict) -> list[dict]:
    """The buffers and images of a glTF document that are files of their own."""
    entries = (entry for kind in ("buffers", "images") for entry in document.get(kind, ()))
    return [entry for entry in entries if not entry.get("uri", "data:").startswith("data:")]


def json_in(path: Path) -> dict:
    """In any of JSON's encodings."""
    try:
        found = json.loads(path.read_bytes())
    except OSError as error:
        raise BonesetError(f"{path}: cannot be read: {error.strerror}") from error
    except json.JSONDecodeError as error:
        raise BonesetError(f"{path}: is not JSON at line {error.lineno}: {error.msg}") from error
    except UnicodeError as error:
        raise BonesetError(f"{path}: is not Unicode text: save it as UTF-8") from error
    if not isinstance(found, dict):
        raise BonesetError(f"{path}: must hold one JSON object, in braces")
    return found
