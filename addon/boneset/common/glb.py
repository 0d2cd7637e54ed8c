"""A glTF document with its buffer, in either of its two files."""

import json
from base64 import b64encode
from typing import Any

Document = dict[str, Any]
MAGIC = b"glTF"


def parts(data: bytes) -> tuple[Document, bytes]:
    """A .glb is a header of 12 bytes, then the text and the buffer, each after its length and its kind."""
    end = 20 + int.from_bytes(data[12:16], "little")
    return json.loads(data[20:end]), data[end + 8 :][: int.from_bytes(data[end : end + 4], "little")]


def binary(document: Document, buffer: bytes) -> bytes:
    text = json.dumps(document, separators=(",", ":")).encode()
    chunks = _chunk(b"JSON", text, b" ") + (_chunk(b"BIN\0", buffer, b"\0") if buffer else b"")
    return MAGIC + (2).to_bytes(4, "little") + (12 + len(chunks)).to_bytes(4, "little") + chunks


def _chunk(kind: bytes, content: bytes, filler: bytes) -> bytes:
    content += filler * (-len(content) % 4)
    return len(content).to_bytes(4, "little") + kind + content


def as_text(document: Document, buffer: bytes) -> bytes:
    """A .gltf that holds its buffer, so that it appears whole."""
    held = [own | {"uri": data_uri(buffer[: own["byteLength"]])} for own in document.get("buffers", [])[:1]]
    return json.dumps(document | ({"buffers": held} if held else {})).encode()


def data_uri(content: bytes) -> str:
    return f"data:application/octet-stream;base64,{b64encode(content).decode()}"
