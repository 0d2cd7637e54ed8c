"""Characters that artists rigged, and rigs to fit, as arrays that can go from one process to another."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from bpy.types import Object

import boneset_core as core
from accuracy_suites import scene
from accuracy_suites.character import Character, lineage
from boneset.fit.scene.templates import add_template
from boneset.fit.solve import blueprint_of
from boneset.scene.armature import Bones
from boneset.scene.links import Link, core_rig

from .figure import ARM, FINGERS, FOOT, HEAD, NECK, RIGHT, SEGMENTS, SIDES, TAIL, THIGH, TOES, TRUNK, Figure
from .shapes import Z, turn

# An ankle lower than this share of the hip is a pivot on the sole.
LOWEST_ANKLE = 0.04


@dataclass(frozen=True)
class Donor:
    """A rig, with the character that it was made for unless it is a template."""

    name: str
    family: str
    bones: Bones
    links: list[Link]
    character: Character | None = None

    def rig(self, with_skin: bool = True) -> core.Rig:
        if not (with_skin and (character := self.character)):
            return core_rig(self.bones, self.links)
        vertices, columns = np.nonzero(character.weights)
        bones = np.array([self.bones.index[name] for name in character.names])[columns]
        surface, weights = character.surface, character.weights[vertices, columns]
        return core_rig(self.bones, self.links, core.Skin(surface.points, surface.triangles, vertices, bones, weights))

    def lineage(self, bone: int) -> list[int]:
        return [] if bone < 0 else [bone, *self.lineage(self.bones.parents[bone])]

    @cached_property
    def starts(self) -> dict[int, int]:
        """The bone at which each segment of a figure begins, as the core reads the rig. Empty for another kind."""
        anatomy, heads = self.rig()._anatomy(), self.bones.heads
        if anatomy["head"] is None:
            return {}
        back = np.cross(anatomy["mirror"][1], Z)
        feet = heads[[limb["bones"][-1] for limb in anatomy["limbs"] if limb["kind"] == "LEG"]]
        depths = heads @ back * np.sign((feet - heads[anatomy["head"]]).sum(axis=0) @ back)
        hinges = [hinge["lower"] for hinge in anatomy["hinges"]]
        found: dict[int, int] = {}
        # A limb's letter goes by shape alone, where the front also heeds the names.
        lefts = np.sign((heads - anatomy["mirror"][0]) @ np.cross(anatomy["up"], anatomy["front"]))
        for side, sign in zip(SIDES, (1, -1), strict=True):
            sided = (limb for limb in anatomy["limbs"] if limb["side"] and len(limb["bones"]) > 1)
            own = [limb for limb in sided if lefts[limb["bones"][-1]] == sign]
            arms, legs = ([limb["bones"] for limb in own if limb["kind"] == kind] for kind in ("ARM", "LEG"))
            chains = arms[:1] + sorted(legs, key=lambda bones: depths[bones[-1]])
            if len(chains) != 2 or not legs:
                return {}
            for first, last, bones in zip((ARM, THIGH), (FINGERS, TOES), chains, strict=True):
                lower = next((place for place, bone in enumerate(bones) if place and bone in hinges), 1)
                chain = bones[::lower] if arms else [*bones[:3], *bones[3:][-1:]]
                found |= {s + side: bone for s, bone in zip((first, first + 1, first + 2, last), chain, strict=False)}
        trunk = {bone for start in found.values() for bone in self.lineage(start)}
        neck = [bone for bone in self.lineage(anatomy["head"]) if bone not in trunk] or [anatomy["head"]]
        found |= {NECK: neck[-1], HEAD: neck[0]}
        tails = [limb["bones"] for limb in anatomy["limbs"] if limb["kind"] == "TAIL"]
        tail = max(tails, key=lambda bones: depths[bones[-1]], default=[])
        behind = [bone for bone in tail if bone not in trunk and depths[bone] > depths[found[THIGH]]]
        return found | ({TAIL: behind[0]} if behind else {})

    @cached_property
    def is_biped(self) -> bool:
        return any(limb["kind"] == "ARM" for limb in self.rig()._anatomy()["limbs"])

    def figure(self) -> Figure | None:
        """None unless it is a biped or a beast."""
        starts, character = self.starts, self.character
        if not (character and starts):
            return None
        segment_of = {bone: segment for segment, bone in starts.items()}
        weights = np.zeros((len(character.weights), SEGMENTS))
        for column in range(len(character.names)):
            # The tree knows which leg a loose foot is of, and the rig has the bones that move no skin.
            skinned = (self.bones.index[character.names[bone]] for bone in lineage(character.tree, column))
            above = (higher for bone in skinned for higher in self.lineage(bone))
            weights[:, next((segment_of[bone] for bone in above if bone in segment_of), TRUNK)] += character.weights[
                :, column
            ]
        if weights[:, HEAD].max() <= 0.5:
            return None
        joints = np.tile(self.bones.heads[[starts[THIGH], starts[THIGH + RIGHT]]].mean(axis=0), (SEGMENTS, 1))
        joints[list(starts)] = self.bones.heads[list(starts.values())]
        unsure, points = set(range(SEGMENTS)) - set(starts), character.surface.points
        for side in SIDES:
            for segment, before in ((ARM + 2, ARM + 1), (FOOT, FOOT - 1), (FINGERS, ARM + 2), (TOES, FOOT)):
                if segment + side in unsure:
                    step = joints[before + side] - joints[before + side - 1]
                    joints[segment + side] = joints[before + side] + step * (0.3 if segment in (FINGERS, TOES) else 0.8)
            joints[:, 2] = joints[:, 2].clip(points[:, 2].min())
            heights = joints[[FOOT + side, THIGH + side], 2] - points[:, 2].min()
            unsure |= {FOOT + side} if heights[0] < LOWEST_ANKLE * heights[1] else set()
        unsure |= {NECK} if starts[NECK] == starts[HEAD] else set()
        figure = Figure(
            self.family, self.is_biped, points, character.surface.triangles, weights, joints, frozenset(unsure)
        )
        across = joints[THIGH] - joints[THIGH + RIGHT]
        figure = figure.mapped(turn(Z, -90 * round(np.degrees(np.arctan2(across[1], across[0])) / 90)))
        middle = (figure.joints[THIGH, 0] + figure.joints[THIGH + RIGHT, 0]) / 2
        return figure.moved(-middle * np.eye(3)[0])


def _donor(name: str, family: str, rig: Object, character: Character | None = None) -> Donor:
    blueprint = blueprint_of(rig)
    return Donor(name, family, blueprint.bones, blueprint.links, character)


def read_template(name: str) -> Donor:
    scene.clear()
    return _donor(name, "template", add_template(name))


def read_artist(path: Path, family: str) -> Donor:
    character = scene.read_character(path)
    return _donor(path.stem, family, scene.open_rig(path)[0], character)
