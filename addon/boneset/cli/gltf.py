"""What Blender's importer and exporter leave out of a glTF document."""

import json
from base64 import b64encode
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from .text_files import as_plain_text, external_entries

Document = dict[str, Any]


def _parts(data: bytes) -> tuple[Document, bytes]:
    """A .glb is a header of 12 bytes, then the text and the buffer, each after its length and its kind."""
    end = 20 + int.from_bytes(data[12:16], "little")
    return json.loads(data[20:end]), data[end:]


def read_document(path: Path) -> Document:
    """Empty for any other file, and for one that the importer will refuse."""
    with suppress(ValueError):
        if path.suffix.lower() in {".glb", ".gltf"}:
            data = path.read_bytes()
            found = _parts(data)[0] if data.startswith(b"glTF") else json.loads(as_plain_text(path, data))
            return found if isinstance(found, dict) else {}
    return {}


def external_files(path: Path) -> list[Path]:
    return [path.absolute().parent / unquote(entry["uri"]) for entry in external_entries(read_document(path))]


def finish(binary: Path, path: Path, source: Document, metres: float) -> None:
    """Writes Blender's .glb to `path`, in metres and with the source's own notes. A .gltf holds its buffer."""
    document, rest = _parts(binary.read_bytes())
    document |= {name: source[name] for name in ("extras",) if name in source}
    document["asset"] |= {
        name: value for name, value in source.get("asset", {}).items() if name in {"copyright", "extras"}
    }
    filled = [scene for scene in document.get("scenes", ()) if scene.get("nodes")]
    for scene in filled if abs(metres - 1) > 1e-6 else ():
        document["nodes"].append({"name": "Units", "scale": [metres] * 3, "children": scene["nodes"]})
        scene["nodes"] = [len(document["nodes"]) - 1]
    if path.suffix == ".gltf":
        for buffer in document.get("buffers", [])[:1]:
            content = rest[8:][: buffer["byteLength"]]
            buffer["uri"] = f"data:application/octet-stream;base64,{b64encode(content).decode()}"
        path.write_text(json.dumps(document))
        return
    text = json.dumps(document, separators=(",", ":")).encode()
    text += b" " * (-len(text) % 4)
    version, total, length = (number.to_bytes(4, "little") for number in (2, 20 + len(text) + len(rest), len(text)))
    path.write_bytes(b"".join((b"glTF", version, total, length, b"JSON", text, rest)))
