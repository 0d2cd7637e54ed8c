"""Names for new chains, by kind and side."""

from collections.abc import Collection, Sequence
from itertools import count
from typing import Any


def bone_names(chains: Sequence[dict[str, Any]], taken: Collection[str]) -> list[list[str]]:
    """Such as `hair.01.L`, and `hair2.01.L` for the next. Twins differ only in their side."""
    stems: dict[int, str] = {}
    used = {name.removeprefix("DEF-").removeprefix("ORG-").split(".")[0] for name in taken}
    for number, chain in enumerate(chains):
        if chain["twin"] in stems:
            stems[number] = stems[chain["twin"]]
        else:
            numbered = (chain["kind"] + (str(each) if each > 1 else "") for each in count(1))
            stems[number] = next(stem for stem in numbered if stem not in used)
            used.add(stems[number])
    sides = [f".{chain['side']}" if chain["side"] else "" for chain in chains]
    return [
        [f"{stems[number]}.{bone:02}{sides[number]}" for bone in range(1, len(chain["joints"]))]
        for number, chain in enumerate(chains)
    ]
