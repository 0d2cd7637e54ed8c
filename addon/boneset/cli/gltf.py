"""What Blender's importer and exporter leave out of a glTF document."""

import json
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from ..common import glb
from ..common.glb import Document
from .formats import GLTF
from .text_files import as_plain_text, external_entries


def read_document(path: Path) -> Document:
    """Empty for any other file, and for one that the importer will refuse."""
    with suppress(ValueError):
        if path.suffix.lower() in GLTF:
            data = path.read_bytes()
            found = glb.parts(data)[0] if data.startswith(glb.MAGIC) else json.loads(as_plain_text(path, data))
            return found if isinstance(found, dict) else {}
    return {}


def external_files(path: Path) -> list[Path]:
    return [path.absolute().parent / unquote(entry["uri"]) for entry in external_entries(read_document(path))]


def finish(binary: Path, path: Path, source: Document, metres: float) -> None:
    """Writes Blender's .glb to `path`, in metres and with the source's own notes. A .gltf holds its buffer."""
    document, buffer = glb.parts(binary.read_bytes())
    document |= {name: source[name] for name in ("extras",) if name in source}
    document["asset"] |= {
        name: value for name, value in source.get("asset", {}).items() if name in {"copyright", "extras"}
    }
    filled = [scene for scene in document.get("scenes", ()) if scene.get("nodes")]
    for scene in filled if abs(metres - 1) > 1e-6 else ():
        document["nodes"].append({"name": "Units", "scale": [metres] * 3, "children": scene["nodes"]})
        scene["nodes"] = [len(document["nodes"]) - 1]
    path.write_bytes((glb.as_text if path.suffix == ".gltf" else glb.binary)(document, buffer))
