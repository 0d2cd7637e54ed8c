"""Fits a rig to a case, and keeps each candidate's values with how far it missed."""

from dataclasses import dataclass, replace

import numpy as np

import boneset_core as core
from accuracy_suites import variants
from accuracy_suites.character import Surface
from accuracy_suites.suites import nearest_on

from .characters.artists import Donor
from .characters.cases import Case, draw_stance
from .characters.figure import ARM, FINGERS, SIDES, THIGH, TOES
from .characters.shapes import Array, Dice
from .workshop import Workshop, fold_of, kept

# A fit is right when its joints miss by less than this on average, and each limb's by less than this, in percent.
RIGHT_WITHIN = (6, 12)
# The shares of the cases in which a character gets its own rig, and one of another kind of creature.
OWN_RIG, UNSUITED = 0.2, 0.06

Heads = dict[int, list[float]]


@dataclass(frozen=True)
class Trial:
    family: str
    rig: str
    # For each candidate, the winner first.
    values: list[dict[str, float]]
    # The mean miss of its joints, and of its worst limb's.
    misses: Array
    confidence: float

    @property
    def are_right(self) -> Array:
        return (self.misses < RIGHT_WITHIN).all(axis=1)


def trial_of(workshop: Workshop, dice: Dice) -> Trial:
    artists = [donor for donor in workshop.donors if donor.character]
    if artists and dice.chance(OWN_RIG):
        return _own_rig(artists[dice.count(0, len(artists) - 1)], workshop, dice)
    case = workshop.case(dice)
    is_suited, from_template = not dice.chance(UNSUITED), dice.chance(0.75) or not artists

    def suits(donor: Donor) -> bool:
        return bool(donor.starts) and donor.is_biped == case.figure.is_biped

    donors = [
        each for each in workshop.donors if suits(each) == is_suited and (each.character is None) == from_template
    ]
    donor = donors[dice.count(0, len(donors) - 1)]
    fit = _fit(donor.rig(dice.chance(0.4)), case.surface, case.figure.family)
    misses = [misses_of(case, donor, heads) if is_suited else (np.inf, np.inf) for _, _, heads in fit._candidates()]
    return _trial(case.figure.family, donor, fit, misses)


def _fit(rig: core.Rig, surface: Surface, family: str) -> core.Fit:
    """By the networks that never saw the family."""
    networks: bytes = kept(f"without fold {fold_of(family)}", bytes)
    return core.fit(rig, core.Body(surface.points, surface.triangles), _networks=networks)


def _trial(family: str, donor: Donor, fit: core.Fit, misses: list[tuple[float, float]]) -> Trial:
    return Trial(
        family, donor.name, [values for _, values, _ in fit._candidates()], 100 * np.array(misses), fit.confidence
    )


def misses_of(case: Case, donor: Donor, heads: Heads) -> tuple[float, float]:
    """A biped's joint to joint. A beast's leg to leg, since artists disagree on its joints."""
    gaps = []
    for first, last in ((ARM, FINGERS), (THIGH, TOES)):
        for side in SIDES:
            segments = [s + side for s in (first, first + 1, first + 2, *[last] * (not donor.is_biped))]
            own = [segment for segment in segments if donor.starts.get(segment) in heads]
            found = np.array([heads[donor.starts[segment]] for segment in own]).reshape(-1, 3) @ case.turn
            if donor.is_biped or len(own) < 2:
                gaps.append(np.linalg.norm(found - case.figure.joints[own], axis=1).mean() if own else 0)
            else:
                true = case.figure.joints[segments]
                ways = ((found, true), (true, found))
                gaps.append(np.mean([_off_line(points, line) for points, line in ways]))
    return float(np.mean(gaps)), max(gaps)


def _off_line(points: Array, line: Array) -> float:
    return float(np.linalg.norm(points - nearest_on(np.stack([line[:-1], line[1:]], axis=1), points), axis=1).mean())


def _own_rig(donor: Donor, workshop: Workshop, dice: Dice) -> Trial:
    """On a copy with other proportions and another pose. It brings in birds, fish and spiders."""
    assert donor.character
    target = variants.reproportioned(donor.character, dice.random)
    target = variants.posed(target, variants.pose(target, dice(0, 15), dice.random))
    stance = draw_stance(dice) if dice.chance(0.6) else np.eye(3)
    surface = replace(target.surface, points=target.surface.points @ stance.T)
    if dice.chance(UNSUITED):
        others = [each for each in workshop.donors if each.character is None and each.starts]
        other = others[dice.count(0, len(others) - 1)]
        if not donor.starts and donor.character.surface.size > 2 * np.ptp(donor.character.surface.points[:, 2]):
            fit = _fit(other.rig(), surface, donor.family)
            return _trial(donor.family, other, fit, [(np.inf, np.inf)] * len(fit._candidates()))
    fit = _fit(donor.rig(dice.chance(0.2)), surface, donor.family)
    truth = {donor.bones.index[target.names[bone]]: stance @ target.heads[bone] for bone in donor.character.joints}
    limbs = [limb["bones"] for limb in donor.rig()._anatomy()["limbs"]]
    misses = []
    for _, _, heads in fit._candidates():
        gaps = {
            bone: np.linalg.norm(heads[bone] - place) / target.surface.size
            for bone, place in truth.items()
            if bone in heads
        }
        of_limbs = [np.mean(own) for limb in limbs if (own := [gaps[bone] for bone in limb if bone in gaps])]
        misses.append((float(np.mean(list(gaps.values()))), float(max(of_limbs, default=0))))
    return _trial(donor.family, donor, fit, misses)
