"""What the networks learn from one case: the features of its ends and landmarks, with the right answers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

import boneset_core as core

from .characters.cases import Case
from .characters.figure import ARM, FOOT, HAND, HEAD, LANDMARKS, NECK, RIGHT, SIDES, TAIL, THIGH, Figure, subtree
from .characters.shapes import Array, Dice, Y, Z, length, unit
from .workshop import Workshop

# In the core's order.
ROLES = CROWN, HAND_TIP, FOOT_TIP, MUZZLE, TAIL_TIP, FRONT_FOOT, HIND_FOOT = range(7)
# A facing whose cosines with the true axes are over the first is right, and under the second wrong.
FACING = (0.85, 0.6)
# The shares of the ends that are kept of the right facing, the opposite one, and any other.
KEPT = (1, 0.45, 0.1)
# How many sets of wrong guesses at the landmarks each case gives.
GUESSES = 10

Rows = NDArray[np.float16]


@dataclass(frozen=True)
class Examples:
    family: str
    is_biped: bool
    end_features: Rows
    # A column for each role.
    roles: Rows
    # By guess and landmark.
    landmark_features: Rows
    # Not a number where the truth is not known.
    misses: Rows


def examples_of(workshop: Workshop, dice: Dice) -> Examples:
    case = workshop.case(dice)
    body = core.Body(case.surface.points, case.surface.triangles)
    ends, landmarks = _ends(case, body, dice), _landmarks(case, body, dice)
    return Examples(
        case.figure.family, case.figure.is_biped, *(np.array(rows, np.float16) for rows in (*ends, *landmarks))
    )


def _zones(figure: Figure) -> Iterator[tuple[int, NDArray[np.bool_]]]:
    """Each role, with the vertices at which a limb of that role may end."""

    def outermost(segments: list[int], along: Array, share: float) -> NDArray[np.bool_]:
        within = figure.within(segments)
        return within & (along >= along[within].max() - share * np.ptp(along[within])) if within.any() else within

    def far_from(segment: int) -> Array:
        return np.linalg.norm(figure.points - figure.joints[segment], axis=1)

    def extremity(first: int, last: int) -> NDArray[np.bool_]:
        # A sword is weighted to its hand, but is no part of it.
        within_reach = far_from(last) < 0.75 * length(figure.joints[last] - figure.joints[first])
        own = figure.within(subtree(last)) & within_reach
        return own if figure.is_biped and own.sum() > 8 else outermost(subtree(first), far_from(first), 0.17)

    for side in SIDES:
        yield HAND_TIP if figure.is_biped else FRONT_FOOT, extremity(ARM + side, HAND + side)
        yield FOOT_TIP if figure.is_biped else HIND_FOOT, extremity(THIGH + side, FOOT + side)
    if figure.is_biped:
        is_central = np.abs(figure.points[:, 0] - figure.joints[HEAD, 0]) < 0.3 * np.ptp(figure.skin([HEAD])[:, 0])
        yield CROWN, outermost([HEAD], figure.points[:, 2], 0.4) & is_central
    else:
        ahead = unit(unit(figure.skin([HEAD]).mean(axis=0) - figure.joints[NECK]) * (1, 1, 0) - 0.5 * Z - 0.1 * Y)
        yield MUZZLE, outermost([HEAD], figure.points @ ahead, 0.5)
        yield TAIL_TIP, outermost([TAIL], far_from(TAIL), 0.3)


def _ends(case: Case, body: core.Body, dice: Dice) -> tuple[Array, Array]:
    figure, features, labels = case.figure, [], []
    vertices, zones = KDTree(figure.points), [(role, zone) for role, zone in _zones(figure) if zone.any()]
    for axes, points, tips, hidden, rows in body._ends():
        cosines, roles = np.diag(axes @ case.turn), np.zeros((len(points), len(ROLES)))
        if FACING[1] < cosines.min() <= FACING[0]:
            continue
        places, is_right = points @ case.turn, cosines.min() > FACING[0]
        for role, zone in zones if is_right else ():
            centre = (figure.points[zone].min(axis=0) + figure.points[zone].max(axis=0)) / 2
            reach = np.percentile(np.linalg.norm(figure.points[zone] - centre, axis=1), 90)
            gaps = np.linalg.norm(places - centre, axis=1)
            # Hair may cover a crown, and a sleeve or a boot a hand or a foot.
            on_it = zone[vertices.query(places)[1]] | (gaps < (1.3 if role == CROWN else 0.9) * reach)
            in_it = gaps < max(0.7 * reach, 0.025) + 0.05 * np.array(hidden)
            roles[:, role] = np.maximum(roles[:, role], np.where(tips, on_it, in_it))
        share = KEPT[0 if is_right else 1 if cosines[2] > FACING[0] and cosines[1] < -FACING[0] else 2]
        # Most places are waypoints with no role, and teach little.
        is_plain = ~np.array(tips) & ~np.array(hidden) & ~roles.any(axis=1)
        kept = dice.random.random(len(points)) < share * np.where(is_plain, 0.5, 1)
        features.append(rows.reshape(len(points), -1)[kept])
        labels.append(roles[kept])
    return np.vstack(features), np.vstack(labels)


def _guessed(figure: Figure, dice: Dice) -> Array:
    """The landmarks as a first placement misses them: mostly along their limbs, and together."""
    joints, scale = figure.joints.copy(), length(figure.joints[ARM] - figure.joints[FOOT]) * dice(0.4, 1.3)
    if not figure.is_biped:
        # Artists disagree on a beast's joints, so the rest of a leg says little of its top.
        for segment in range(ARM, ARM + RIGHT):
            joints[[segment, segment + RIGHT]] += (
                dice.jitter(0.05 * scale) * (0.25, 1, 1.3) * np.array([[1, 1, 1], [-1, 1, 1]])
            )
        return (joints + dice.random.normal(size=joints.shape) * scale * 0.008)[LANDMARKS]
    hips, shoulders, ankles, neck = (dice.random.normal() * spread * scale for spread in (0.055, 0.025, 0.025, 0.035))
    reach, inset, knee, elbow = dice.random.normal(size=4) * (0.11, 0.03 * scale, 0.035 * scale, 0.025 * scale)
    for side, outward in zip(SIDES, (1, -1), strict=True):
        joints[THIGH + side : THIGH + side + 3, 2] += (hips, (hips + ankles) / 2 + knee, ankles)
        joints[ARM + side : ARM + side + 3] += reach * (joints[ARM + side : ARM + side + 3] - joints[ARM + side])
        joints[ARM + side] += (outward * inset, 0, shoulders)
        joints[ARM + side + 1] += elbow * unit(figure.span(ARM + side))
    joints[[NECK, HEAD], 2] += neck
    return (joints + dice.random.normal(size=joints.shape) * scale * dice(0.004, 0.025))[LANDMARKS]


def _landmarks(case: Case, body: core.Body, dice: Dice) -> tuple[list, list]:
    figure, features, misses = case.figure, [], []
    truth = np.where([[segment in figure.unsure] for segment in LANDMARKS], np.nan, figure.joints[LANDMARKS])
    for _ in range(GUESSES):
        guesses = _guessed(figure, dice)
        measured = body._landmarks(case.turn @ Z, case.turn @ -Y, guesses @ case.turn.T)
        gaps = (truth - guesses) @ case.turn.T
        features.append([row for row, _ in measured])
        misses.append([axes @ gap / (axes**2).sum(axis=1) for (_, axes), gap in zip(measured, gaps, strict=True)])
    return features, misses
