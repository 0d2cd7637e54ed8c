"""The panels' sections for a fitted rig: how sure the fit is, its pins, and the overlay."""

import textwrap
from typing import Any

from bpy.types import Context, UILayout

from ...scene.face import FACE
from ..data import DOUBT, LimbResult, headline
from ..scene import record
from .mend import fit_in
from .steer import draw_steering

# A panel lists this many limbs or pins; a face or a centipede has many more.
MOST_ROWS = 8
PIXELS_A_LETTER = 6.5


def _paragraph(layout: UILayout, context: Context, text: str, icon: str = "BLANK1") -> None:
    width = context.region.width / context.preferences.system.ui_scale - 95
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(textwrap.wrap(text, max(12, int(width / PIXELS_A_LETTER)))):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


def _draw_limb(layout: UILayout, context: Context, limb: LimbResult) -> None:
    row = layout.split(factor=0.7)
    icon = "X" if limb.skipped else "ERROR" if limb.confidence < DOUBT else "CHECKMARK"
    row.label(text=limb.name, icon=icon, translate=False)
    row.label(text="skipped" if limb.skipped else f"{limb.confidence:.0%}")
    if limb.reason:
        _paragraph(layout, context, limb.reason)


class OfFit:
    @classmethod
    def poll(cls, context: Context) -> bool:
        rig = fit_in(context)
        return rig is not None and record.is_readable(rig)


class Confidence(OfFit):
    bl_label = "Confidence"

    def draw(self: Any, context: Context) -> None:
        verdict = record.read_verdict(fit_in(context))
        self.layout.progress(factor=verdict.confidence, text=f"{verdict.confidence:.0%}")
        draw_steering(self.layout, verdict)
        for warning in verdict.warnings:
            _paragraph(self.layout, context, warning, "ERROR")
        limbs = sorted(
            headline(verdict.limbs), key=lambda limb: 1 if limb.skipped else 0 if limb.confidence < DOUBT else 2
        )
        shown = min(MOST_ROWS, sum(limb.skipped or limb.confidence < DOUBT for limb in limbs))
        column = self.layout.column(align=True)
        for limb in limbs[:shown]:
            _draw_limb(column, context, limb)
        if limbs[shown:]:
            header, body = self.layout.panel("boneset_more_limbs", default_closed=True)
            header.label(text=f"{len(limbs) - shown} More" if shown else "Each Limb")
            column = body and body.column(align=True)
            for limb in limbs[shown:] if body else ():
                _draw_limb(column, context, limb)


class Pins(OfFit):
    bl_label = "Pins"

    def draw(self: Any, context: Context) -> None:
        layout, view = self.layout, context.window_manager.boneset_view
        row = layout.row(align=True)
        row.operator("boneset.drag_joint", icon="VIEW_PAN").mirror = view.mirror
        row.prop(view, "mirror", text="", icon="MOD_MIRROR")
        row = layout.row(align=True)
        row.operator("boneset.pin", text="Pin Selected").mirror = view.mirror
        at_cursor = row.operator("boneset.pin", text="At Cursor")
        at_cursor.mirror, at_cursor.at_cursor = view.mirror, True
        if any(limb.name == FACE for limb in record.read_verdict(fit_in(context)).limbs):
            layout.operator("boneset.mark_face", icon="USER").mirror = view.mirror
        pins, column = record.read_pins(fit_in(context)), layout.column(align=True)
        for pin in pins[-MOST_ROWS:]:
            row = column.row(align=True)
            row.label(text=f"{pin.bone} {pin.end.lower()}", icon="PINNED", translate=False)
            remove = row.operator("boneset.unpin", text="", icon="X", emboss=False)
            remove.bone, remove.end = pin.bone, pin.end
        if len(pins) > 1:
            column.operator("boneset.unpin", text=f"Remove All {len(pins)} Pins")
        column = layout.column(align=True)
        column.operator("boneset.refit", icon="FILE_REFRESH")
        column.operator("boneset.refit", text="Selected to Limb at Cursor").only_selected = True


class Overlay(OfFit):
    bl_label = "Overlay"
    bl_options = {"DEFAULT_CLOSED"}  # noqa: RUF012

    def draw(self: Any, context: Context) -> None:
        view = context.window_manager.boneset_view
        self.layout.grid_flow(columns=2, row_major=True, align=True).prop(view, "overlay", expand=True)
        if view.overlay in {"GRAPH", "SYMMETRY"}:
            levels = len(record.read_drawing(fit_in(context))["graphs"])
            self.layout.prop(view, "level", text=f"Level (0 to {levels - 1})")
