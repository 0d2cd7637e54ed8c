"""A character as a user might bring it, made from a seed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import bpy
import numpy as np

from accuracy_suites import scene
from accuracy_suites.character import Surface

from . import poses, wardrobe
from .beasts import beast
from .figure import Figure
from .humans import Humans
from .shapes import Array, Dice, X, Y, Z, turn
from .toons import toon

# The shares of MakeHuman's bipeds, made-up bipeds, made-up beasts, and artists' bipeds and beasts.
SOURCES = (0.3, 0.17, 0.25, 0.17, 0.11)


@dataclass(frozen=True)
class Case:
    # It stands on Z and faces -Y.
    figure: Figure
    # What the fit is given: the figure's, perhaps fused, and turned by `turn`.
    surface: Surface
    turn: Array


def draw_case(dice: Dice, humans: Humans, artists: Sequence[Figure]) -> Case:
    figure = _body(dice, humans, artists)
    return case_of(figure, dice, is_artists=any(figure.family == each.family for each in artists))


def case_of(figure: Figure, dice: Dice, is_artists: bool) -> Case:
    """An artist's character has its clothes already, and too many open parts to be fused."""
    figure = poses.posed(figure, dice)
    if figure.is_biped and not is_artists and dice.chance(0.7):
        figure = wardrobe.clothed(figure, dice)
    if figure.is_biped and dice.chance(0.72):
        figure = wardrobe.dressed(figure, dice)
    if dice.chance(0.11):
        figure = wardrobe.on_a_base(figure, dice)
    figure = figure.mapped(np.eye(3) / figure.size)
    surface = Surface(figure.points, figure.triangles, (len(figure.points),))
    if not is_artists and dice.chance(0.55):
        surface = _fused(surface, dice)
    stance = draw_stance(dice)
    return Case(figure, replace(surface, points=surface.points @ stance.T), stance)


def draw_stance(dice: Dice) -> Array:
    """Mostly as is Blender's custom; else turned about Z, or lying as a mesh with another way up does."""
    yaw = turn(Z, (0, 180, 90, -90, dice(0, 360))[dice.random.choice(5, p=(0.62, 0.16, 0.06, 0.06, 0.1))])
    return turn(X, -90 if dice.chance(0.75) else 90) if dice.chance(0.05) else yaw


def _body(dice: Dice, humans: Humans, artists: Sequence[Figure]) -> Figure:
    source = dice.random.choice(len(SOURCES), p=SOURCES)
    if source >= 3 and (kind := [figure for figure in artists if figure.is_biped == (source == 3)]):
        # A family of many characters is drawn more often, but not in proportion.
        odds = np.array([sum(other.family == figure.family for other in kind) ** -0.5 for figure in kind])
        figure = kind[dice.random.choice(len(kind), p=odds / odds.sum())]
        figure = poses.reshaped(figure, dice, dice(1.03, 1.25))
        return poses.stylised(figure, dice) if figure.is_biped and dice.chance(0.1) else figure
    if source in (2, 4):
        return beast(dice)
    if source == 1:
        return toon(dice)
    figure = poses.reshaped(humans.drawn(dice), dice, dice(1.02, 1.2))
    return replace(poses.stylised(figure, dice), family="anime") if dice.chance(0.4) else figure


def _fused(surface: Surface, dice: Dice) -> Surface:
    """As one soft, slightly lumpy skin, which is what generators and scanners give."""
    (ob,) = scene.add_meshes(surface)
    ob.modifiers.new("Fuse", "REMESH").voxel_size = dice(0.0075, 0.014)
    ob.modifiers.new("Soften", "SMOOTH").iterations = dice.count(1, 5)
    fused = scene.read_surface([ob])
    bpy.data.batch_remove([ob, ob.data])
    waves = sum(np.sin(fused.points @ dice.jitter(25))[:, None] * way for way in (X, Y, Z))
    return replace(fused, points=fused.points + dice(0, 0.003) * waves)
