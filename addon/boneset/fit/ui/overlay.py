"""Draws a fitted rig's pins, and on request the body's graph, its symmetry or the match."""

import colorsys
from collections.abc import Iterator
from contextlib import contextmanager

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, PointerProperty
from bpy.types import Object, PropertyGroup
from mathutils import Matrix

from ...ui.base import chosen_rig
from ...ui.drawing import AXIS, NODE, PIN, SIDES, UNPAIRED, Colour, draw_dots, draw_lines, drawing_in_viewports
from ...ui.tools import redraw_editors, session_property
from ..data import DOUBT
from ..scene import record
from .mend import fit_in

SURE, DOUBTFUL, SKIPPED = (0.2, 0.9, 0.3, 1.0), (1.0, 0.55, 0.1, 1.0), (1.0, 0.15, 0.2, 1.0)


class BonesetView(PropertyGroup):
    """How fits are shown and mended in this session; it is not saved."""

    overlay: EnumProperty(
        name="Overlay",
        items=[
            ("NONE", "None", "Only the pins"),
            ("GRAPH", "Graph", "The branches found in the mesh"),
            ("SYMMETRY", "Symmetry", "The axis in yellow, left in blue, right in red, radial groups in violet"),
            ("MATCH", "Match", "The line that each limb follows: green if sure, orange in doubt, red if skipped"),
        ],
        update=redraw_editors,
    )
    level: IntProperty(name="Level", description="0 is the finest graph", min=0, soft_max=12, update=redraw_editors)
    mirror: BoolProperty(name="Mirror", description="Pin the same joint on the other side too", default=True)


def _draw() -> None:
    context = bpy.context
    rig = fit_in(context)
    if rig is None or not record.is_readable(rig) or not context.space_data.overlay.show_overlays:
        return
    view = context.window_manager.boneset_view
    # A generated rig may have been moved away from its metarig.
    world = chosen_rig(context).matrix_world
    if view.overlay == "MATCH":
        _draw_match(rig, world)
    elif view.overlay != "NONE":
        _draw_graph(rig, world, view.level, by_side=view.overlay == "SYMMETRY")
    draw_dots((pin.point for pin in record.read_pins(rig)), world, PIN, 7)


def _draw_graph(rig: Object, world: Matrix, level: int, by_side: bool) -> None:
    graphs = record.read_drawing(rig)["graphs"]
    arcs = graphs[min(level, len(graphs) - 1)] if graphs else []
    for number, arc in enumerate(arcs):
        colour: Colour = (*colorsys.hsv_to_rgb(number * 0.618 % 1, 0.7, 1), 1.0)
        if by_side:
            colour = SIDES.get(arc["side"], AXIS if arc["level"] == 1 else UNPAIRED)
        draw_lines([arc["points"]], world, colour, 3)
    draw_dots((end for arc in arcs for end in (*arc["points"][:1], *arc["points"][-1:])), world, NODE, 3)


def _draw_match(rig: Object, world: Matrix) -> None:
    paths, bones = record.read_drawing(rig)["paths"], rig.data.bones
    for limb in record.read_verdict(rig).limbs:
        colour = SKIPPED if limb.skipped else DOUBTFUL if limb.confidence < DOUBT else SURE
        joints = [bones[name].head_local for name in limb.bones if name in bones]
        draw_lines([paths.get(limb.name) or joints], world, colour, 3)
        draw_dots(joints, world, colour, 4)


@contextmanager
def attached() -> Iterator[None]:
    with session_property("boneset_view", PointerProperty(type=BonesetView)), drawing_in_viewports(_draw):
        yield
