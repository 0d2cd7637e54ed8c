"""Other proportions and poses for a figure."""

import numpy as np

from .figure import ARM, FOOT, FOREARM, HAND, HEAD, NECK, RIGHT, SHIN, SIDES, TAIL, THIGH, TRUNK, Figure, subtree
from .shapes import FLIP, Array, Dice, X, Y, Z, length, turn, turn_between, unit, xyz


def reshaped(figure: Figure, dice: Dice, most: float) -> Figure:
    """Each part grows or shrinks up to `most` times, alike on both sides."""
    figure = figure.scaled(TRUNK, np.diag([dice.factor(most) for _ in range(3)]))
    figure = figure.bent(HEAD, np.eye(3) * dice.factor(most))
    for first in (ARM, THIGH):
        longer, thicker, end = (dice.factor(most) for _ in range(3))
        for segment, more in ((first, dice.factor(1.05)), (first + 1, 1)):
            for side in SIDES:
                figure = figure.stretched(segment + side, longer * more, thicker)
        for side in SIDES:
            figure = figure.bent(first + 2 + side, np.eye(3) * (end if figure.is_biped else longer))
    return figure if figure.is_biped else _on_all_fours(figure.bent(TAIL, np.eye(3) * dice.factor(most**2)))


def stylised(figure: Figure, dice: Dice) -> Figure:
    """A realistic human as anime draws one: a large head, and a slight body with long legs or short."""
    head, slim = dice(1.15, 1.7) if dice.chance(0.65) else dice(1.7, 3), dice(0.7, 1)
    figure = figure.scaled(TRUNK, np.diag([dice(0.75, 1), dice(0.8, 1), dice(0.8, 1)]))
    figure = figure.bent(HEAD, np.diag([head * dice(1, 1.2), head, head]))
    legs, arms = (dice(1, 1.2), dice(0.9, 1.05)) if head < 1.7 else (dice(0.55, 0.95), dice(0.65, 0.95))
    for side in SIDES:
        for segment, longer in ((ARM, arms), (FOREARM, arms), (THIGH, legs), (SHIN, legs)):
            figure = figure.stretched(segment + side, longer, slim)
    return figure


def posed(figure: Figure, dice: Dice) -> Figure:
    return _biped(figure, dice) if figure.is_biped else _beast(figure, dice)


def _limb(figure: Figure, first: int, side: int, upper: Array, lower: Array) -> Figure:
    """The ways are given for the left side. A foot stays level."""
    flip, before = FLIP if side else 1, figure.span(first + 1 + side)
    figure = figure.aimed(first + side, upper * flip).aimed(first + 1 + side, lower * flip)
    return figure.bent(FOOT + side, turn_between(lower * flip, before)) if first == THIGH else figure


def _biped(figure: Figure, dice: Dice) -> Figure:
    drop = (dice(-5, 8), dice(25, 55), dice(55, 80))[dice.random.choice(3, p=(0.38, 0.4, 0.22))]
    arm = turn(Y, drop) @ unit(xyz(1, dice(-0.1, 0.1), 0))
    forearm, leg = unit(arm - dice(0, 0.6) * dice.chance(drop / 70) * Y), xyz(dice(-0.02, 0.18), dice(-0.03, 0.07), -1)
    knee = dice(0, 0.08) if dice.chance(0.9) else dice(0.15, 0.7)
    for side in SIDES:
        figure = _limb(_limb(figure, ARM, side, arm, forearm), THIGH, side, leg - knee * Y, leg + knee * Y)
    if dice.chance(0.78):
        return figure
    stride = dice(-0.45, 0.45) * dice.chance(0.5)
    for side, swing in ((0, stride), (RIGHT, -stride)):
        figure = _limb(figure, THIGH, side, leg - (knee + swing) * Y, leg + (knee - swing + dice(0, abs(swing))) * Y)
        shoulder, hip = (figure.joints[segment + side] * (FLIP if side else 1) for segment in (ARM, THIGH))
        out = unit(xyz(0.8, 0.25, -0.8))
        to_hip = hip + xyz(1.3 * figure.girth(THIGH), 0, 0.1 * length(shoulder - hip)) - shoulder
        gestures = (
            (arm, forearm),
            (xyz(0.3, swing, -1), xyz(0.25, swing - dice(0, 1), -1)),
            (out, to_hip - out * length(figure.span(ARM))),
            (xyz(1, -0.2, dice(-0.6, 0.5)), xyz(dice(0, 0.6), -0.2, 1)),
            (xyz(0.4, -dice(0, 1), -0.8), xyz(dice(0, 0.5), -1, dice(-0.3, 0.5))),
        )
        figure = _limb(figure, ARM, side, *gestures[dice.count(0, len(gestures) - 1)])
    return figure.bent(HEAD, turn(Z + dice.jitter(0.25), dice(-40, 40)))


def _beast(figure: Figure, dice: Dice) -> Figure:
    figure = figure.bent(NECK, turn(X, dice(-15, 20))).bent(TAIL, turn(X, dice(-20, 35)))
    stance = dice(0, 1)
    if 0.07 <= stance < 0.2:
        return _pitched(figure, dice, dice(15, 40) if stance < 0.15 else -dice(20, 50))
    if stance < 0.07:
        rear = dice(25, 45)
        figure = figure.mapped(turn(X, -rear)).bent(NECK, turn(X, 0.7 * rear)).bent(TAIL, turn(X, 1.5 * rear))
        for side in SIDES:
            figure = figure.bent(ARM + side, turn(X, rear))
            figure = _limb(figure, THIGH, side, xyz(0.3, -1, -0.1), xyz(0, 0.8, -0.7)).aimed(FOOT + side, -Y - 0.1 * Z)
        return figure
    if dice.chance(0.6):
        return figure
    for segment in (ARM, THIGH):
        swing = dice(-25, 25) * dice.chance(0.7)
        figure = figure.bent(segment, turn(X, swing)).bent(segment + RIGHT, turn(X, -swing * dice(0.3, 1)))
    if dice.chance(0.15):
        figure = figure.bent(ARM, turn(X, -dice(20, 60))).bent(HAND, turn(X, dice(30, 80)))
    look = turn(Z, dice(-30, 30) * dice.chance(0.6))
    return figure.bent(NECK, look).bent(HEAD, look).bent(TAIL, turn(Z + dice.jitter(0.3), dice(-55, 55)))


def _pitched(figure: Figure, dice: Dice, degrees: float) -> Figure:
    """Bowing with its front legs stretched along the ground or, at a negative angle, rearing."""
    figure = figure.mapped(turn(X, degrees)).bent(NECK, turn(X, -degrees * dice(0.6, 1.4)))
    figure = figure.bent(TAIL, turn(X, dice(0, 50) if degrees > 0 else -degrees))
    for side in SIDES:
        figure = figure.bent(THIGH + side, turn(X, -degrees))
        if degrees > 0:
            ground = figure.skin(subtree(THIGH + side))[:, 2].min()
            drop = (figure.joints[ARM + side, 2] - ground) / length(figure.span(ARM + side))
            steep = float(np.clip(0.8 * drop, 0, 1))
            upper = xyz(0.05, -np.sqrt(1 - steep**2), -steep)
            figure = _limb(figure, ARM, side, upper, xyz(0.05, -1, -np.clip(drop - 1, 0.05, 1.5)))
        else:
            figure = figure.bent(ARM + side, turn(X, dice(-40, 10))).bent(HAND + side, turn(X, dice(20, 90)))
    return figure


def _on_all_fours(figure: Figure) -> Figure:
    """Pitched so that its front and hind feet are level again."""
    front, hind = (skin[skin[:, 2].argmin()] for skin in (figure.skin(subtree(s)) for s in (ARM, THIGH)))
    return figure.mapped(turn(X, -np.degrees(np.arctan2(hind[2] - front[2], abs(hind[1] - front[1])))))
