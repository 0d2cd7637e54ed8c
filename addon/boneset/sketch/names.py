"""Names with tokens: %S for the side and %N for a number (Poirier 2009, 3.2.6.3)."""

import re
from collections.abc import Collection, Sequence
from itertools import count

from ..common.errors import BonesetError

# In bytes: Blender cuts a longer name short.
LONGEST_NAME = 63
SIDE_LETTER = re.compile(r"(?<=[._\- ])[LRlr](?=(\.\d+)?$)|^[LRlr](?=[._\- ])")
SIDE_WORD = re.compile(r"[._\- ]?(?:Left|Right|LEFT|RIGHT|(?<![a-zA-Z])(?:left|right))(?![a-z])")


def with_side_token(name: str) -> str:
    """`hand.L` and `LeftHand` become `hand.%S` and `Hand.%S`."""
    if SIDE_LETTER.search(name):
        return SIDE_LETTER.sub("%S", name, count=1)
    bare = SIDE_WORD.sub("", name, count=1).lstrip("._- ")
    return f"{bare}.%S" if bare and SIDE_WORD.search(name) else name


def _sided(pattern: str) -> str:
    pattern = pattern if "%S" in pattern else with_side_token(pattern)
    return pattern if "%S" in pattern else f"{pattern}.%S"


def _numbered(pattern: str) -> str:
    return pattern if "%N" in pattern else re.sub(r"(?=[._\- ]%S$)|$", "_%N", pattern, count=1)


def _filled(pattern: str, side: str, number: int) -> str:
    if not side:
        pattern = re.sub(r"[._\- ]%S|%S[._\- ]?", "", pattern)
    return pattern.replace("%S", side).replace("%N", str(number))


def free_names(
    patterns: Sequence[str],
    sides: Sequence[str],
    number: int | None,
    taken: Collection[str],
    *,
    each_counts: bool,
    needs_side: bool,
) -> list[list[str]]:
    """The names for each side. With `each_counts` every bone takes the next number; otherwise they share one."""
    patterns = [_sided(pattern) if needs_side else pattern for pattern in patterns]
    for first in count(1) if number is None else [number]:
        needs_number = first != 1 or (each_counts and len(patterns) > 1)
        wanted = [_numbered(pattern) if needs_number else pattern for pattern in patterns]
        names = [[_filled(each, side, first + each_counts * k) for k, each in enumerate(wanted)] for side in sides]
        flat = [name for of_side in names for name in of_side]
        if unusable := [name for name in flat if not 0 < len(name.encode()) <= LONGEST_NAME or "\0" in name]:
            raise BonesetError(f"'{unusable[0]}' cannot be a bone's name: give one of 1 to {LONGEST_NAME} letters")
        if len(set(flat)) < len(flat):
            raise BonesetError(f"Two bones would be named '{max(flat, key=flat.count)}': rename one in the template")
        if not (clashes := [name for name in flat if name in taken]):
            return names
    raise BonesetError(f"There is a bone named '{clashes[0]}' already: choose another number, or let them count up")
