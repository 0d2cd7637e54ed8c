"""What a biped wears and carries, and what any figure stands on. Lengths are in the figure's height."""

from collections.abc import Callable, Iterator

import numpy as np

from .figure import ARM, FINGERS, FOOT, HAND, HEAD, NECK, RIGHT, SEGMENTS, SHIN, SIDES, THIGH, TRUNK, Figure
from .shapes import FLIP, Array, Dice, Shape, X, Y, Z, at_height, egg, length, pair, tube, turn, unit, xyz


class Tailor:
    def __init__(self, figure: Figure, dice: Dice) -> None:
        self.figure, self.dice, self.tall = figure, dice, float(np.ptp(figure.points[:, 2]))
        head = figure.skin([HEAD])
        low, high = head.min(axis=0), head.max(axis=0)
        self.skull, self.radii = (low + high) / 2 + 0.1 * (high - low) * Z, (high - low) / 2
        self.radii[:2] = self.radii[:2].clip(0, 1.2 * self.radii[2])
        self.chest, self.hips = ((figure.joints[s] + figure.joints[s + RIGHT]) / 2 for s in (ARM, THIGH))
        trunk = figure.skin([TRUNK]) if len(figure.skin([TRUNK])) else figure.points
        self.back = float(np.percentile(trunk[:, 1], 95) - self.chest[1])
        self.waist = abs(figure.joints[THIGH, 0] - self.hips[0]) + figure.girth(THIGH)

    def span(self, low: float, high: float) -> float:
        return self.tall * self.dice(low, high)

    def above_ground(self, path: list[Array]) -> list[Array]:
        return [np.maximum(point, (-np.inf, -np.inf, self.figure.ground + 0.02 * self.tall)) for point in path]

    def lock(self, root: Array, out: Array, reach: float, thick: float) -> Iterator[Shape]:
        """A bundle that leaves along `out`, falls, and may part into strands or curl."""
        dice, path, way = self.dice, [root], unit(out)
        fall, flat = dice(0.15, 2) if dice.chance(0.85) else 0, dice(0.25, 1) if dice.chance(0.5) else 1
        for _ in range(4):
            path.append(path[-1] + reach / 4 * way)
            way = unit(way - fall * Z + dice.jitter(0.12))
        path = self.above_ground(path)
        shapes = (
            [0.5, 1, 0.9, 0.15],
            [0.7, 0.7, 0.7, 0.5],
            [0.4, 0.7, 1, 0.7],
            [1, 0.8, 0.5, 0.15],
            [0.6, 0.7, 0.6, 0.35, 0.8, 0.2],
        )
        yield tube(path, [thick * share for share in shapes[dice.count(0, 4)]], flat, (X, Y)[dice.count(0, 1)])
        for _ in range(dice.count(1, 4) * dice.chance(0.45)):
            start = dice.count(0, 2)
            yield tube(
                [*path[start : start + 2], path[-1] + dice.jitter(0.1 * reach)],
                [0.4 * thick, 0.45 * thick, 0.08 * thick],
                sides=5,
            )

    def both(self, shapes: Iterator[Shape]) -> Iterator[Shape]:
        for shape in shapes:
            yield from pair(shape)

    def hair(self) -> Iterator[Shape]:
        dice = self.dice
        yield egg(
            self.skull + self.radii * (0, 0.2, 0.15), self.radii * xyz(dice(1.05, 1.4), dice(1, 1.2), dice(0.9, 1.1))
        )
        for _ in range(dice.count(3, 14) * dice.chance(0.45)):
            way = unit(dice.jitter(1) + xyz(0, 0.3, 0.5))
            tip = self.skull + self.radii * way * dice(1.4, 2) - dice(0, 0.6) * self.radii[2] * Z
            yield tube([self.skull + 0.8 * self.radii * way, tip], [0.3 * self.radii[0], 0.03 * self.radii[0]], sides=5)

    def twin_tails(self) -> Iterator[Shape]:
        dice, root = self.dice, self.skull + self.radii * (0.8, self.dice(0, 0.6), self.dice(-0.6, 0.7))
        return self.both(
            self.lock(root, xyz(1, dice(-0.15, 0.8), dice(-0.8, 0.8)), self.span(0.15, 0.85), self.span(0.02, 0.09))
        )

    def ponytail(self) -> Iterator[Shape]:
        root = self.skull + self.radii * (self.dice(-0.8, 0.8) * self.dice.chance(0.2), 0.8, self.dice(-0.3, 0.8))
        return self.lock(root, xyz(0, 1, self.dice(-1, 1)), self.span(0.15, 0.7), self.span(0.02, 0.08))

    def long_hair(self) -> Iterator[Shape]:
        dice, drop, fan = self.dice, self.span(0.15, 0.7), self.dice(0.05, 0.5)
        for across in np.linspace(0.1, 1, dice.count(2, 5)):
            root = self.skull + self.radii * (across, 1 - 0.5 * across**2, 0)
            end = xyz(
                root[0] + across * fan * drop,
                max(root[1], self.chest[1] + self.back) + dice(0, 0.2) * drop,
                root[2] - drop * dice(0.8, 1),
            )
            wide = self.radii[0] * dice(0.3, 0.6)
            yield from pair(
                tube(self.above_ground([root, end]), [wide, 1.1 * wide, wide * dice(0.1, 0.6)], dice(0.2, 0.8))
            )
        if dice.chance(0.5):
            root = self.skull + self.radii * (0.9, -0.4, 0)
            yield from pair(
                tube(
                    [root, root + xyz(self.span(0, 0.04), -0.6 * self.back, -self.span(0.12, 0.35))],
                    [0.25 * self.radii[0], 0.004 * self.tall],
                )
            )

    def ears(self) -> Iterator[Shape]:
        """Or horns, or feelers."""
        dice, way = self.dice, turn(Y, self.dice(10, 100)) @ Z
        root, reach, wide = (
            self.skull + 0.8 * self.radii * way,
            self.radii[2] * dice(0.5, 2.5),
            self.radii[0] * dice(0.1, 0.5),
        )
        path = [root, root + reach / 2 * way, root + reach * unit(way + dice.jitter(0.4))]
        yield from pair(tube(path, [wide, wide * dice(0.6, 1.4), wide * dice(0.1, 0.8)], dice(0.25, 1)))

    def hat(self) -> Iterator[Shape]:
        dice, base, wide = self.dice, self.skull + 0.5 * self.radii[2] * Z, self.radii[:2].max()
        peak = base + self.radii[2] * xyz(0, dice(0, 1), dice(0.7, 3.5))
        yield tube([base, peak], [wide, wide * dice(0.05, 1.1)], blunt=True)
        if dice.chance(0.7):
            yield tube([base, base + 0.012 * self.tall * Z], [wide * dice(1.3, 3)] * 2, sides=14, blunt=True)

    def wings(self) -> Iterator[Shape]:
        dice, span = self.dice, self.span(0.2, 0.8)
        root = self.chest + xyz(0.02 * self.tall, 0.7 * self.back, -self.span(0, 0.2))
        wrist = root + span * xyz(dice(0.35, 0.55), dice(0.05, 0.35), dice(0, 0.45))
        tip = root + span * xyz(dice(0.6, 1), dice(0.1, 0.5), dice(-0.6, 0.6))
        if dice.chance(0.5):
            yield from pair(
                tube(
                    [root, wrist, tip],
                    [0.02 * self.tall, span * dice(0.1, 0.3), span * dice(0.01, 0.1)],
                    dice(0.06, 0.35),
                )
            )
            return
        yield from pair(tube([root, wrist, tip], [self.span(0.015, 0.035), 0.008 * self.tall]))
        for along in np.linspace(0, 0.8, dice.count(3, 6)):
            start = wrist + along * (tip - wrist) * dice(0, 1)
            end = start + span * dice(0.35, 0.6) * unit(xyz(along - 0.3, 0.1, -0.8))
            yield from pair(
                tube(self.above_ground([start, end]), [0.06 * span, 0.1 * span, 0.01 * span], 0.15, sides=6)
            )

    def cape(self) -> Iterator[Shape]:
        top, drop = self.chest + xyz(0, 0.8 * self.back, 0.02 * self.tall), self.span(0.25, 0.8)
        path = self.above_ground([top, top + xyz(0, drop * self.dice(0.05, 0.5), -drop)])
        points, triangles = tube(path, [self.waist, self.span(0.12, 0.35)], 0.04, sides=16, blunt=True)
        yield points - self.dice(0, 2) * points[:, :1] ** 2 / self.tall * Y, triangles

    def skirt(self) -> Iterator[Shape]:
        dice, top = self.dice, self.hips + 0.25 * (self.chest - self.hips)
        hem = (
            self.hips
            - (self.hips[2] - self.figure.ground) * (dice(0.15, 0.6) if dice.chance(0.55) else dice(0.6, 1)) * Z
        )
        wide = self.waist * dice(1.1, 2.8)
        points, triangles = tube(
            [top, hem],
            [0.8 * self.waist, (self.waist + wide) * dice(0.5, 0.6), wide],
            dice(0.75, 1),
            sides=16,
            blunt=True,
        )
        is_floor = (points[triangles, 2] < hem[2] + 1e-3 * self.tall).all(axis=1)
        yield points, triangles[~is_floor] if dice.chance(0.5) else triangles

    def tail(self) -> Iterator[Shape]:
        for _ in range(1 if self.dice.chance(0.85) else self.dice.count(2, 5)):
            out = xyz(self.dice(-0.7, 0.7) * self.dice.chance(0.4), 1, self.dice(-0.8, 1.2))
            yield from self.lock(self.hips + 0.5 * self.back * Y, out, self.span(0.15, 0.7), self.span(0.015, 0.1))

    def ribbons(self) -> Iterator[Shape]:
        root = (self.hips, self.figure.joints[NECK])[self.dice.count(0, 1)] + 0.8 * self.back * Y
        return self.both(
            self.lock(root, xyz(1, self.dice(0.3, 1.5), -0.4), self.span(0.15, 0.5), self.span(0.015, 0.05))
        )

    def pack(self) -> Iterator[Shape]:
        dice, centre = self.dice, 0.65 * self.chest + 0.35 * self.hips + 1.3 * self.back * Y
        if dice.chance(0.6):
            yield egg(centre, self.tall * xyz(dice(0.07, 0.16), dice(0.04, 0.12), dice(0.08, 0.2)), dice.count(4, 10))
        else:
            way = turn(Y, dice(-60, 60)) @ Z * self.span(0.2, 0.45)
            yield tube([centre - way, centre + way], [self.span(0.01, 0.04), 0.01 * self.tall], dice(0.3, 1))

    def prop(self) -> Iterator[Shape]:
        """A staff, a blade or a shield."""
        dice, side = self.dice, SIDES[self.dice.count(0, 1)]
        grip = (self.figure.joints[HAND + side] + 2 * self.figure.joints[FINGERS + side]) / 3
        if dice.chance(0.4):
            ends = [
                at_height(grip, self.figure.ground + self.span(0, 0.2) * dice.chance(0.4)),
                at_height(grip, self.figure.ground + self.span(0.8, 1.25)),
            ]
            yield tube(ends, [self.span(0.008, 0.018)] * 2)
            yield egg(ends[1], self.tall * xyz(dice(0.01, 0.06), dice(0.01, 0.06), dice(0.02, 0.08)))
        elif dice.chance(0.7):
            way = unit(xyz(dice(0, 0.8), -dice(0, 1), dice(-1, 1)) * (FLIP if side else 1))
            path = self.above_ground([grip - 0.05 * self.tall * way, grip + self.span(0.2, 0.6) * way])
            yield tube(path, [0.01 * self.tall, self.span(0.01, 0.04), self.span(0.003, 0.06)], dice(0.2, 1), X)
        else:
            yield egg(grip, self.span(0.1, 0.2) * (xyz(1, 0.15, 1.2), xyz(0.15, 1, 1.2))[dice.count(0, 1)])


# Each with the share of dressed bipeds that wear it.
OUTFITS: dict[Callable[[Tailor], Iterator[Shape]], float] = {
    Tailor.hair: 0.6, Tailor.twin_tails: 0.24, Tailor.ponytail: 0.12, Tailor.long_hair: 0.2, Tailor.ears: 0.2,
    Tailor.hat: 0.12, Tailor.wings: 0.15, Tailor.cape: 0.1, Tailor.skirt: 0.28, Tailor.tail: 0.16, Tailor.ribbons: 0.07,
    Tailor.pack: 0.12, Tailor.prop: 0.16,
}  # fmt: skip


def dressed(figure: Figure, dice: Dice) -> Figure:
    tailor = Tailor(figure, dice)
    return figure.wearing(
        [shape for outfit, share in OUTFITS.items() if dice.chance(share) for shape in outfit(tailor)]
    )


def clothed(figure: Figure, dice: Dice) -> Figure:
    """In what hides the shape of a limb: sleeves, trousers, boots, a jacket and shoulder plates."""
    bare, tailor = figure, Tailor(figure, dice)
    for first, share in ((ARM, 0.45), (THIGH, 0.5)):
        if dice.chance(share):
            loose, cuff, reach = dice(1.1, 1.5), dice(0.7, 1.3) if dice.chance(0.8) else dice(1.5, 2.6), dice(0.3, 1.05)
            for segment in (first + side for side in SIDES):
                upper, lower, girth = bare.joints[segment], bare.joints[segment + 1], bare.girth(segment) * loose
                figure = figure.wearing([tube([upper + 0.1 * (lower - upper), lower], [girth, 0.85 * girth])], segment)
                end = lower + reach * bare.span(segment + 1)
                figure = figure.wearing(
                    [tube([lower, end], [0.85 * girth, 0.75 * cuff * girth], blunt=True)], segment + 1
                )
    if dice.chance(0.6):
        wide, shaft, sole = dice(1, 1.7), dice(0.1, 0.8), tailor.span(0, 0.025)
        for side in SIDES:
            ankle, ball, girth = (
                bare.joints[FOOT + side],
                bare.joints[FOOT + 1 + side],
                wide * 0.8 * bare.girth(SHIN + side),
            )
            toe, drop = ball + 0.25 * (ball - ankle) * (1, 1, 0), (0.5 * girth - sole) * Z
            shoe = tube([at_height(ankle, ball[2]) + drop, toe + drop], [1.1 * girth, girth], 0.8, Z)
            figure = figure.wearing([shoe], FOOT + side)
            figure = figure.wearing(
                [tube([ankle, ankle - shaft * bare.span(SHIN + side)], [girth, 1.3 * girth])], SHIN + side
            )
    if dice.chance(0.4):
        hem, wide = (
            tailor.hips - tailor.span(-0.03, 0.1) * Z,
            max(tailor.waist, 0.8 * length(bare.joints[ARM] - tailor.chest)),
        )
        jacket = tube(
            [hem, tailor.chest],
            [tailor.waist * dice(1, 1.25), wide, wide],
            min(1, 1.15 * tailor.back / wide),
            blunt=True,
        )
        figure = figure.wearing([jacket], TRUNK)
    if dice.chance(0.1):
        size = bare.girth(ARM) * dice(1.4, 2.4)
        figure = figure.wearing([egg(bare.joints[ARM + side] + 0.3 * size * Z, np.full(3, size)) for side in SIDES])
    return figure


def on_a_base(figure: Figure, dice: Dice) -> Figure:
    """A slab, a disc or a rock."""
    body = figure.skin(range(SEGMENTS))
    feet, tall = body[body[:, 2] < figure.ground + 0.15 * np.ptp(body[:, 2])], figure.size
    top = at_height((feet.min(axis=0) + feet.max(axis=0)) / 2, figure.ground + tall * dice(0.002, 0.015))
    wide, deep = np.ptp(feet, axis=0)[:2] / 2 + tall * dice(0, 0.2)
    sides, thick = (4, 16)[dice.count(0, 1)], tall * (dice(0.015, 0.1) if dice.chance(0.8) else dice(0.1, 0.4))
    if dice.chance(0.25):
        points, triangles = egg(top - 0.5 * thick * Z, xyz(1.5 * wide, 1.5 * deep, 0.8 * thick))
        return figure.wearing([(points + dice.random.normal(0, 0.004 * tall, points.shape), triangles)])
    radius = wide * (1.45 if sides == 4 else 1.25)
    return figure.wearing([tube([top, top - thick * Z], [radius, radius * dice(1, 1.15)], deep / wide, Y, sides, True)])
