"""Checks a BVH file line by line, and writes it again in the one form that Blender's importer reads."""

import codecs
import re
from collections.abc import Iterator
from math import isfinite
from pathlib import Path
from typing import NoReturn

from ...common.errors import BonesetError

CHANNELS = {f"{axis}{kind}".lower(): f"{axis}{kind}" for axis in "XYZ" for kind in ("position", "rotation")}
# A real skeleton is a twentieth as deep.
DEEPEST = 400


def _text_of(path: Path) -> str:
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


class _Words:
    """The words of the header, each with its line."""

    def __init__(self, path: Path, lines: list[str]) -> None:
        self.path, self.line, self.width = path, 1, 0
        self.names: set[str] = set()
        self._words: Iterator[tuple[int, str]] = (
            (number, word) for number, line in enumerate(lines, 1) for word in re.findall(r"[{}]|[^\s{}]+", line)
        )

    def fail(self, reason: str) -> NoReturn:
        raise BonesetError(f"{self.path}: line {self.line}: {reason}")

    def take(self, wanted: str) -> str:
        self.line, word = next(self._words, (self.line, ""))
        return word or self.fail(f"the file ends where {wanted} should be; export it again")

    def expect(self, *choices: str) -> str:
        word = self.take(wanted := " or ".join(choices))
        found = next((choice for choice in choices if choice.lower() == word.lower().rstrip(":")), None)
        return found or self.fail(f"{wanted} should be here, not '{word[:30]}'")

    def number(self, what: str) -> float:
        word = self.take(what)
        return self.parsed(self.take(what) if word == ":" else word, what)

    def parsed(self, word: str, what: str) -> float:
        try:
            if isfinite(value := float(word)):
                return value
        except ValueError:
            pass
        self.fail(f"{what} must be a finite number with a decimal point, not '{word[:30]}'")

    def offset(self) -> str:
        self.expect("OFFSET")
        return "OFFSET " + " ".join(repr(self.number("an offset")) for _ in range(3))

    def joint(self, keyword: str, depth: int) -> Iterator[str]:
        words = list(iter(lambda: self.take("{"), "{"))
        if not 0 < len(words) < 8 or "OFFSET" in words or depth > DEEPEST:
            self.fail("a joint needs a name and then {")
        name = "_".join(words)[:55]
        name = f"{name}_{len(self.names)}" if name in self.names else name
        self.names.add(name)
        yield from (f"{keyword} {name}", "{", self.offset())
        self.expect("CHANNELS")
        if (count := self.number("the count of channels")) not in range(7):
            self.fail(f"a joint has up to 6 channels, not {count:g}")
        self.width += int(count)
        yield f"CHANNELS {count:g} " + " ".join(self.expect(*CHANNELS.values()) for _ in range(int(count)))
        has_end = False
        while (word := self.expect("JOINT", "End", "}")) != "}":
            has_end = True
            if word == "JOINT":
                yield from self.joint(word, depth + 1)
            else:
                self.expect("Site")
                self.expect("{")
                yield from ("End Site", "{", self.offset(), self.expect("}"))
        yield from ("}",) if has_end else ("End Site", "{", "OFFSET 0 0 0", "}", "}")


def tidied(path: Path) -> tuple[str, float]:
    """The file's text, and its frames a second."""
    lines = re.split(r"\r\n|\r|\n", _text_of(path).rstrip("\x1a\0"))
    words, tidy = _Words(path, lines), ["HIERARCHY"]
    words.expect("HIERARCHY")
    while words.expect("ROOT", *(["MOTION"] if words.names else [])) == "ROOT":
        tidy += words.joint("ROOT", 0)
    words.expect("Frames")
    count, counted_at = words.number("the count of frames"), words.line
    words.expect("Frame")
    words.expect("Time")
    if not 1e-4 < (seconds := words.number("the frame time")) < 100:
        words.fail(f"the frame time must be in seconds, and over zero, not {seconds:g}")
    rows = []
    for number, line in enumerate(lines[words.line :], words.line + 1):
        words.line = number
        if values := line.split():
            if len(values) != words.width:
                words.fail(f"a frame needs {words.width} numbers, one for each channel, and this has {len(values)}")
            rows.append(" ".join(repr(words.parsed(value, "a channel")) for value in values))
    if len(rows) < max(count, 1):
        words.line = counted_at
        words.fail(f"it promises {count:g} frames and has {len(rows)}; export it again, or correct the count")
    # Frame times are written to a few digits.
    rate = round(1 / seconds) if abs(1 / seconds - round(1 / seconds)) < 5e-4 / seconds else 1 / seconds
    return "\n".join([*tidy, "MOTION", f"Frames: {len(rows)}", f"Frame Time: {seconds!r}", *rows, ""]), rate
