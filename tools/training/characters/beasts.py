"""Four-legged animals, with one unit from hips to shoulders."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from .figure import ARM, FINGERS, HEAD, NECK, TAIL, THIGH, TOES, TRUNK, Figure
from .shapes import Array, Dice, Shape, X, Y, Z, egg, pair, tube, turn, unit, xyz


@dataclass(frozen=True)
class Build:
    height: float
    girth: float
    leg: float
    neck: float
    # In degrees above level, and the head's below.
    rise: float
    nod: float
    skull: float
    muzzle: float
    ear: float
    tail: float
    tail_root: float
    # The height of the hock, as a share of the hip's.
    hock: float


BUILDS = {
    "dog": Build(0.85, 0.24, 0.055, 0.4, 40, 10, 0.16, 0.25, 0.17, 0.6, 0.05, 0.3),
    "cat": Build(0.7, 0.21, 0.06, 0.25, 25, 10, 0.17, 0.08, 0.12, 0.95, 0.045, 0.3),
    "lion": Build(0.75, 0.26, 0.085, 0.35, 30, 10, 0.21, 0.14, 0.07, 0.8, 0.035, 0.27),
    "horse": Build(1.15, 0.31, 0.05, 0.7, 48, 50, 0.15, 0.42, 0.14, 0.8, 0.07, 0.42),
    "deer": Build(1.1, 0.25, 0.035, 0.55, 55, 20, 0.12, 0.24, 0.2, 0.18, 0.05, 0.42),
    "cow": Build(0.85, 0.34, 0.06, 0.36, 12, 35, 0.17, 0.26, 0.16, 0.7, 0.025, 0.36),
    "pig": Build(0.58, 0.36, 0.06, 0.22, 0, 15, 0.24, 0.24, 0.16, 0.15, 0.025, 0.3),
    "bear": Build(0.85, 0.37, 0.125, 0.4, 0, 15, 0.21, 0.2, 0.08, 0.08, 0.06, 0.12),
    "elephant": Build(1.1, 0.5, 0.15, 0.25, 25, 45, 0.34, 0.2, 0.5, 0.7, 0.035, 0.17),
    "giraffe": Build(1.7, 0.36, 0.055, 1.5, 60, 20, 0.13, 0.3, 0.16, 0.7, 0.03, 0.45),
    "rodent": Build(0.42, 0.32, 0.045, 0.18, 15, 10, 0.21, 0.2, 0.25, 1.1, 0.04, 0.12),
    "lizard": Build(0.28, 0.18, 0.05, 0.32, 10, 0, 0.13, 0.3, 0, 1.5, 0.14, 0.15),
    "dinosaur": Build(0.9, 0.38, 0.11, 1.0, 30, 15, 0.14, 0.18, 0, 1.8, 0.22, 0.22),
    "cub": Build(0.6, 0.38, 0.12, 0.3, 50, 5, 0.42, 0.15, 0.26, 0.45, 0.07, 0.22),
}


def beast(dice: Dice) -> Figure:
    kind, other = (list(BUILDS)[dice.count(0, len(BUILDS) - 1)] for _ in range(2))
    mix = dice(0, 0.4) * dice.chance(0.5)
    pairs = ((getattr(BUILDS[kind], field.name), getattr(BUILDS[other], field.name)) for field in fields(Build))
    build = Build(*((own + mix * (theirs - own)) * dice.factor(1.25) for own, theirs in pairs))
    sides, narrow, girth = dice.count(6, 12), dice(0.7, 1.05), min(build.girth, 0.8 * build.height)
    rump, chest = (
        xyz(0, 0.5, build.height),
        xyz(0, -0.5, build.height * dice(0.88, 1.1) * (1.1 if kind == "giraffe" else 1)),
    )
    profile = girth * np.array([dice(0.7, 1), dice(0.7, 1.1), dice(0.95, 1.15), dice(0.8, 1.05)])
    nape = chest + xyz(0, -0.3 * girth, 0.25 * girth)
    neck_way = turn(X, -build.rise + dice(-25, 15)) @ -Y
    skull, ahead = nape + (build.neck + 0.3 * girth) * neck_way, turn(X, build.nod + dice(-15, 15)) @ -Y
    dock = rump + xyz(0, 0.7 * profile[0], 0.5 * profile[0] - build.tail_root)
    joints = {TRUNK: rump, NECK: nape, HEAD: skull - 0.5 * build.skull * ahead, TAIL: dock}
    throat = min(build.skull * dice(0.65, 1), girth)
    parts = [
        (
            TRUNK,
            tube(
                [rump - 0.05 * Y, (rump + chest) / 2 - dice(0, 0.3) * girth * Z, chest], list(profile), narrow, X, sides
            ),
        ),
        (NECK, tube([nape, skull], [max(throat, girth * dice(0.55, 0.8)), throat], narrow, X, sides)),
        *((HEAD, shape) for shape in head(dice, kind, build, skull, ahead, sides)),
        *((TAIL, shape) for shape in tail(dice, build, dock)),
    ]
    sprawl = build.height * dice(0.6, 1.3) * (kind == "lizard")
    for first, centre, toes in ((ARM, chest, FINGERS), (THIGH, rump, TOES)):
        hind, top = first == THIGH, centre + xyz(max(0.58 * girth * narrow, 0.9 * build.leg), 0, -0.15 * girth)
        fold = top[2] * (dice(0.03, 0.17) if hind else dice(-0.08, -0.02))
        middle = xyz(top[0] + sprawl, top[1] - fold, top[2] * (0.66 + 0.2 * (sprawl > 0)))
        low = xyz(
            middle[0], top[1] + (fold + dice(0, 0.1)) * hind, top[2] * build.hock * (1 if hind else dice(0.55, 0.9))
        )
        foot = xyz(low[0], low[1] - dice(0, 0.05), 0.7 * build.leg)
        joints |= {first: top, first + 1: middle, first + 2: low, toes: foot}
        muscle = max(1.2 * build.leg, girth * (dice(0.45, 0.75) if hind else dice(0.3, 0.5)))
        thick = [build.leg * dice(1.1, 1.5), build.leg * dice(0.75, 1), build.leg * dice(0.75, 1.1)]
        paw = build.leg * (dice(0.3, 2) if build.hock < 0.34 else dice(0.1, 0.5))
        parts += [
            (first, tube([top, middle], [muscle, thick[0]], dice(0.6, 0.9), X, sides)),
            (first + 1, tube([middle, low], thick[:2], sides=sides)),
            (first + 2, tube([low, foot], thick[1:], sides=sides)),
            (toes, tube([foot, foot - paw * Y], [1.15 * thick[2]] * 2, 0.7, Z, sides)),
        ]
    figure = Figure.built(kind, False, parts, joints)
    return figure.wearing(list(trimmings(dice, kind, build, figure, skull, girth)))


def head(dice: Dice, kind: str, build: Build, skull: Array, ahead: Array, sides: int) -> Iterator[Shape]:
    size = build.skull
    snout, tip = size * dice(0.35, 0.65), skull + (0.6 * size + build.muzzle) * ahead - 0.25 * size * Z
    yield egg(skull, size * xyz(dice(0.8, 1.1), dice(1, 1.2), 1), sides)
    yield tube([skull - 0.1 * size * Z, tip], [0.75 * size, snout], sides=sides)
    if dice.chance(0.2):
        yield tube([skull - 0.5 * size * Z, tip - dice(1.3, 2.2) * snout * Z], [0.45 * size, 0.5 * snout], sides=sides)
    if dice.chance(0.4):
        yield from pair(egg(skull + size * (0.75 * ahead + xyz(0.5, 0, 0.3)), np.full(3, 0.15 * size), 8))
    if kind == "elephant":
        curl = turn(X, -dice(0, 130) * dice.chance(0.5))
        bend = tip + 0.35 * build.height * unit(ahead - dice(0, 2) * Z)
        end = bend + curl @ xyz(0, dice(-0.1, 0.15), -dice(0.3, 0.6) * build.height)
        yield tube([tip, bend, end], [snout, 0.6 * snout, 0.3 * snout])


def tail(dice: Dice, build: Build, dock: Array) -> Iterator[Shape]:
    if dice.chance(0.07):
        return
    heavy = build.tail_root > 0.1
    rise, curl = (dice(-25, 15), dice(-12, 18)) if heavy else (dice(-75, 75), dice(-30, 35))
    path = [dock - build.tail_root * Y, dock]
    for step in range(3):
        path.append(path[-1] + build.tail / 3 * (turn(X, max(rise + step * curl, -95)) @ Y))
        path[-1][2] = max(path[-1][2], build.tail_root)
    bush, tuft = dice(1.3, 3) if dice.chance(0.35) and not heavy else 0.7, dice(1.2, 2) if dice.chance(0.15) else 0.3
    yield tube(path, list(build.tail_root * np.array([1.1, 0.9, bush, 0.8 * bush, min(tuft, 0.07 / build.tail_root)])))


def trimmings(dice: Dice, kind: str, build: Build, figure: Figure, skull: Array, girth: float) -> Iterator[Shape]:
    """Ears, horns, manes, humps, plates, wings and riders."""
    size, withers, rump = build.skull, figure.joints[NECK] + 0.5 * girth * Z, figure.joints[TRUNK] + 0.7 * girth * Z
    root = skull + size * xyz(0.6, 0.25, 0.55)
    if kind == "elephant":
        way = unit(xyz(dice(0.3, 1), dice(0.2, 1), -0.4))
        yield from pair(
            tube(
                [root, root + build.ear * way],
                [0.3 * build.ear, 0.65 * build.ear, 0.3 * build.ear],
                0.1,
                np.cross(way, Z),
            )
        )
    elif build.ear > 0.04 and dice.chance(0.92):
        way = unit(xyz(dice(0.2, 1.2), dice(-0.1, 0.6), dice(-1, 0) if dice.chance(0.25) else 1))
        tip, wide = root + build.ear * way * (dice(1.5, 2.5) if dice.chance(0.1) else 1), size * dice(0.2, 0.4)
        yield from pair(tube([root, tip], [wide, wide, wide * dice(0.1, 0.8)], dice(0.3, 0.8)))
    if dice.chance(0.7 if kind in ("elephant", "pig") else 0.03):
        base = skull + size * xyz(0.45, -0.8, -0.6)
        yield from pair(
            tube(
                [base, base + size * xyz(0.2, -0.6, -0.6), base + size * xyz(0.2, -dice(1, 2), -0.4)],
                [0.14 * size, 0.03 * size],
            )
        )
    if dice.chance(0.65 if kind in ("deer", "cow", "giraffe", "dinosaur") else 0.08):
        reach = dice(0.15, 0.7)
        path = [
            root,
            root + reach * xyz(dice(0.1, 0.7), dice(0, 0.4), 0.4),
            root + reach * xyz(dice(0.2, 0.7), dice(-0.4, 0.8), dice(0.3, 1)),
        ]
        yield from pair(tube(path, [dice(0.02, 0.05), 0.012]))
        for _ in range(dice.count(1, 4) * (kind == "deer")):
            tine = path[1] + dice(0, 0.8) * (path[2] - path[1])
            yield from pair(tube([tine, tine + 0.35 * reach * unit(dice.jitter(1) + Z - Y)], [0.018, 0.01], sides=5))
    if dice.chance(0.6 if kind == "lion" else 0.05):
        yield tube([figure.joints[NECK], skull + 0.3 * size * Y], [girth * dice(0.9, 1.2), size * dice(1.2, 1.7)])
    if dice.chance(0.6 if kind == "horse" else 0.05):
        yield tube([withers, skull + size * xyz(0, 0.5, 0.5)], [dice(0.08, 0.16)] * 2, 0.3, X)
    if dice.chance(0.12):
        yield egg(withers + dice(0.2, 0.7) * (rump - withers), girth * xyz(0.6, dice(0.7, 1.3), dice(0.5, 1.1)))
    if dice.chance(0.4 if kind in ("dinosaur", "lizard") else 0.03):
        for along in np.linspace(0, 1.3, dice.count(4, 9)):
            base = withers + along * (rump - withers)
            yield tube([base - 0.1 * Z, base + dice(0.12, 0.35) * Z], [0.09, 0.02], 0.3, X, 6)
    if dice.chance(0.07):
        span = dice(0.6, 1.4)
        path = [
            withers,
            withers + span * xyz(0.4, 0.1, dice(0.2, 0.6)),
            withers + span * xyz(dice(0.4, 1), 0.4, dice(0, 0.9)),
        ]
        yield from pair(tube(path, [0.08, 0.3 * span, 0.03], 0.1, Z))
    if dice.chance(0.06):
        seat = (withers + rump) / 2
        yield tube([seat, seat + dice(0.15, 0.7) * Z], [0.7 * girth, dice(0.08, 0.2)])
        yield from pair(egg(seat + girth * xyz(0.9, 0, -0.6), girth * xyz(0.35, 0.6, 0.6)))
