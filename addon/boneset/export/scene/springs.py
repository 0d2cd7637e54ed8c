"""A rig's chains and the capsules that they collide with, at rest in the world."""

from dataclasses import dataclass

from bpy.types import Object

from ...scene.arrays import Floats
from ...scene.chains import Spring, read_chains
from ...scene.flesh import Flesh
from ...skin import read_capsules


@dataclass(frozen=True)
class Springs:
    """A chain is its bones, its tip and how it swings. A capsule is its bone, the ends of its axis and its radius."""

    chains: list[tuple[list[int], Floats, Spring]]
    capsules: list[tuple[int, Floats, Floats, float]]


def read_springs(rig: Object, flesh: Flesh) -> Springs:
    index, chains = flesh.bones.index, read_chains(rig)
    if not chains:
        return Springs([], [])
    wearer, names = flesh.wearer()
    swinging = {name for chain in chains for name in chain.deforming}
    return Springs(
        [
            ([index[name] for name in own.deforming], flesh.ends(own.deforming)[1][-1], own.mark.spring)
            for own in chains
        ],
        [
            (index[names[bone]], head, tail, radius)
            for bone, head, tail, radius in read_capsules(flesh, wearer, names)
            if names[bone] not in swinging
        ],
    )
