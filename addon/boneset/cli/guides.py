"""`--up`, `--front` and `--ignore`, which every command that rigs has."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from bpy.types import Object

from ..common.checks import AXES, checked_stance
from ..common.errors import BonesetError
from ..common.notes import note, quoted
from ..scene.guides import named
from .scene.parts import Parts

GUIDES = ("up", "front", "ignore")


def add_guides(parser: ArgumentParser) -> None:
    for flag, does in (("--up", "stands"), ("--front", "faces")):
        text = f"the axis of its own file along which the character {does}: {', '.join(AXES)}"
        parser.add_argument(flag, type=str.upper, choices=list(AXES), metavar="AXIS", help=text)
    text = "an object or a vertex group that is skinned but does not guide the rig; * stands for any letters"
    parser.add_argument("--ignore", action="append", metavar="NAME", help=text)


def with_axes_attached(arguments: Sequence[str]) -> list[str]:
    """Or the parser would take the `-Y` of `--front -Y` for a flag."""
    joined: list[str] = []
    for word in arguments:
        if joined[-1:] in (["--up"], ["--front"]) and word.upper() in AXES:
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def check_guides(given: Namespace) -> None:
    checked_stance(given.up, given.front)


def ignored_in(parts: Parts, names: Sequence[str] | None, must_exist: bool = True) -> list[Object | str]:
    """Hidden parts and curves may be named too, though they never guide."""
    found = {name: named(name, parts.meshes) for name in names or ()}
    unguiding = [*parts.others, *parts.dress]
    if missing := [name for name in found if not (found[name] or named(name, unguiding))]:
        text = f"There is no object or vertex group {quoted(missing)} to ignore"
        if must_exist:
            raise BonesetError(f"{text}; the meshes are {quoted(ob.name for ob in parts.meshes)}")
        note(text)
    return [each for matches in found.values() for each in matches]
