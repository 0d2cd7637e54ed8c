"""Stylised bipeds, about one unit tall: slender heroes, chibis, brutes, mascots and robots."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .figure import ARM, FINGERS, FOOT, FOREARM, HAND, HEAD, NECK, RIGHT, SHIN, TAIL, THIGH, TOES, TRUNK, Figure
from .shapes import Array, Dice, Shape, X, Y, Z, egg, pair, tube, unit, xyz

# The ranges of the head's height, the legs' share of the rest, the chest's half width, and a limb's thickness.
BUILDS = {
    "slender": ((0.13, 0.23), (0.55, 0.68), (0.06, 0.1), (0.017, 0.032)),
    "chibi": ((0.28, 0.52), (0.35, 0.58), (0.07, 0.14), (0.022, 0.05)),
    "brute": ((0.1, 0.22), (0.36, 0.52), (0.13, 0.24), (0.04, 0.07)),
    "mascot": ((0.22, 0.42), (0.25, 0.48), (0.12, 0.24), (0.02, 0.055)),
    "robot": ((0.1, 0.32), (0.42, 0.6), (0.09, 0.18), (0.025, 0.055)),
}


def toon(dice: Dice) -> Figure:
    build = ("slender", "chibi", *BUILDS)[dice.count(0, len(BUILDS) + 1)]
    head, share, wide, thick = (dice(*limits) for limits in BUILDS[build])
    sides = 4 if build == "robot" and dice.chance(0.5) else dice.count(6, 12)
    neck = dice(-0.02, 0.05) if build != "mascot" else dice(-0.08, 0)
    top = 1 - head - neck
    legs, belly, deep = share * top, wide * (dice(0.9, 1.3) if build == "mascot" else dice(0.6, 1)), dice(0.6, 1)
    seat, thigh = max(belly * dice(0.9, 1.2), 1.8 * thick), thick * dice(1.1, 1.7)
    arm, hunch = min(thick * dice(0.8, 1.1), 0.25 * (top - legs)), dice(-0.01, 0.06 if build == "brute" else 0.01)
    shoulder, hip = xyz(wide * dice(0.85, 1.1), 0, top - arm - 0.015), xyz(max(0.55 * seat, 0.85 * thigh), 0, legs)
    reach, way = (top - legs) * dice(0.8, 1.3 if build != "slender" else 1.25), unit(xyz(1, 0, -0.3))
    wrist, ankle = shoulder + reach * way, xyz(hip[0], 0.005, min(thick * dice(1.3, 2), 0.3 * legs))
    palm, sole = max(reach * dice(0.14, 0.24), 1.2 * arm), max(legs * dice(0.1, 0.2), 1.5 * thick)
    joints = {
        TRUNK: legs * Z, TAIL: legs * Z, NECK: xyz(0, -hunch / 2, top), HEAD: xyz(0, -hunch, 1 - 0.88 * head),
        ARM: shoulder, FOREARM: shoulder + dice(0.48, 0.54) * reach * way + 0.004 * Y, HAND: wrist,
        FINGERS: wrist + palm * way, THIGH: hip, SHIN: ankle + dice(0.47, 0.53) * (hip - ankle) - 0.008 * Y,
        FOOT: ankle, TOES: xyz(ankle[0], -sole, 0.012),
    }  # fmt: skip
    low, high = legs - thigh * dice(0.6, 1.4), top + 0.01
    profile = [0.6 * seat, seat, belly, wide, wide * 0.95, 0.5 * wide]
    skull = xyz(0, -hunch, 1 - head / 2)
    radii = head / 2 * xyz(dice(0.75, 1.25), dice(0.85, 1.1), 1)
    parts = [
        (
            TRUNK,
            tube([low * Z, xyz(0, -dice(0, 0.2) * belly, (low + high) / 2), high * Z], profile, deep, Y, sides, True),
        ),
        (NECK, tube([joints[NECK] - 0.03 * Z, skull], [min(radii[0], wide) * dice(0.25, 0.7)] * 2, sides=sides)),
        (HEAD, egg(skull, radii, sides + 2 * (sides > 4))),
        *((HEAD, shape) for shape in face(dice, skull, radii)),
    ]
    taper, flare = dice(0.65, 1), dice(0.5, 1.25 if build != "slender" else 0.7)
    for first, (root, middle, end) in (
        (ARM, (arm, taper * arm, flare * arm)),
        (THIGH, (thigh, taper * thick, flare * thick)),
    ):
        upper, hinge, lower = (joints[first + step] for step in range(3))
        swell = dice(1, 1.5 if build in ("robot", "brute") else 1.15)
        parts.append((first, tube([upper, hinge], [root, swell * (root + middle) / 2, middle], sides=sides)))
        parts.append((first + 1, tube([hinge, lower], [middle, swell * max(middle, end), end], sides=sides)))
    parts.append((TRUNK, tube([shoulder * (-1, 1, 1), shoulder], [0.8 * arm] * 2, sides=sides)))
    parts += [(HAND, shape) for shape in hand(dice, wrist, way, palm, max(flare * arm, 0.3 * palm))]
    if dice.chance(0.85):
        width = max(flare * thick, 0.3 * sole) * dice(0.9, 1.5)
        heel, toe = xyz(ankle[0], 0, 0.5 * ankle[2]), xyz(ankle[0], -dice(0.8, 1.3) * sole, 0.5 * ankle[2])
        parts.append((FOOT, tube([heel, toe], [width, width * dice(0.6, 1.1)], 0.6 * ankle[2] / width, Z, sides)))
    parts.append((FOOT, tube([ankle, ankle * (1, 1, 0)], [flare * thick] * 2, sides=sides, blunt=True)))
    return replace(Figure.built(build, True, parts, joints), unsure=frozenset({TOES, TOES + RIGHT}))


def face(dice: Dice, centre: Array, radii: Array) -> Iterator[Shape]:
    if dice.chance(0.6):
        yield egg(centre + radii * (0, -0.35, -0.55), radii * (0.6, 0.6, 0.5))
    if dice.chance(0.6):
        size = dice(0.08, 0.4)
        yield tube([centre, centre + radii * (0, -dice(0.9, 1.4), -0.25)], [1.3 * size * radii[2], size * radii[2]])
    if dice.chance(0.5):
        yield from pair(egg(centre + radii * (0.38, -0.82, 0), radii * dice(0.12, 0.25), 8))


def hand(dice: Dice, wrist: Array, way: Array, palm: float, thick: float) -> Iterator[Shape]:
    if dice.chance(0.2):
        yield egg(wrist + 0.6 * palm * way, np.full(3, thick * dice(1, 1.6)))
        return
    count, wide = dice.count(3, 4) * dice.chance(0.65), thick * dice(1.2, 1.7)
    yield tube([wrist, wrist + palm * (0.8 if count else 1.4) * way], [thick, wide, 0.9 * wide], dice(0.4, 0.7), Z)
    for across in np.linspace(-0.7, 0.7, count):
        knuckle = wrist + 0.9 * palm * way + across * wide * Y
        tip = knuckle + palm * dice(0.7, 1) * unit(way + across * dice(0.1, 0.6) * Y - dice(0, 0.4) * Z)
        yield tube([knuckle, tip], [0.8 * wide / count] * 2, sides=6)
    yield tube([wrist + 0.3 * palm * way, wrist + 0.8 * palm * way - 1.9 * wide * Y - 0.1 * palm * X], [0.3 * wide] * 2)
