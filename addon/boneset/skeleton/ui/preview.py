"""Shows the function, its contours, the graph and the bones that Generate Skeleton would make."""

import colorsys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import gpu
import numpy as np
from bpy.props import BoolProperty, PointerProperty
from bpy.types import Context, Depsgraph, Object, PropertyGroup
from gpu_extras.batch import batch_for_shader

from boneset_core import CoreError

from ...common.checks import checked_stance
from ...common.errors import BonesetError, blaming
from ...common.progress import Steps, computing, finished
from ...scene.analysis import graph_of
from ...scene.guides import checked_ignore, read_guide
from ...scene.handlers import handling
from ...scene.meshes import checked_meshes
from ...scene.picks import KINDS, read_picks
from ...ui.base import selected_meshes
from ...ui.drawing import AXIS, NODE, SIDES, WORLD, draw_dots, draw_lines, drawing_in_viewports, over_surface
from ...ui.guides import ignored_by
from ...ui.progress import LongOperator
from ...ui.tools import redraw_editors, session_property
from ..scene.edits import read_edits
from .settings import SHAPING, SkeletonSettings

CONTOURS, CONTOUR, GRAPH = 40, (0.0, 0.0, 0.0, 0.6), (0.85, 0.85, 0.85, 1.0)
PICKS = dict(zip(KINDS, ((1.0, 0.3, 0.1, 1.0), (0.2, 0.9, 0.9, 1.0), (0.3, 1.0, 0.3, 1.0)), strict=True))
# From warm at the source to cool at the far ends.
RAMP = np.array([(*colorsys.hsv_to_rgb(0.7 * share, 0.55, 0.9), 0.75) for share in np.linspace(0, 1, 256)], np.float32)


class BonesetSkeleton(SkeletonSettings, PropertyGroup):
    """The panel's settings in this session; they are not saved."""

    show_function: BoolProperty(name="Function", description="Colour the mesh by the function", update=redraw_editors)
    show_contours: BoolProperty(name="Contours", description="The function's level lines", update=redraw_editors)
    show_graph: BoolProperty(name="Graph", description="The tree of the contours' centres", update=redraw_editors)


class Preview:
    """It keeps arrays and no data of Blender's, so undo cannot leave it holding anything dead."""

    shown: "Preview | None" = None

    def __init__(self, meshes: Sequence[Object]) -> None:
        self.owners = {ob.session_uid for ob in meshes}
        self.ignore = bpy.context.window_manager.boneset_guides.ignore
        self.surface = read_guide(meshes, checked_ignore(ignored_by(self.ignore, meshes), meshes)).surface
        self.places = [np.array(ob.matrix_world) for ob in self.meshes()]
        self.graph_key: Any = None
        self.bones_key: Any = None
        self.batches: dict[str, Any] = {}
        self.summary = ""

    def meshes(self) -> list[Object]:
        return [ob for ob in bpy.context.view_layer.objects if ob.session_uid in self.owners]

    def is_current(self) -> bool:
        # Reading the meshes again would change the scene while it is drawn.
        ignores_same = self.ignore == bpy.context.window_manager.boneset_guides.ignore
        return ignores_same and np.array_equal([np.array(ob.matrix_world) for ob in self.meshes()], self.places)

    def update(self, settings: Any) -> Steps[None]:
        meshes, guides = self.meshes(), bpy.context.window_manager.boneset_guides
        picks, stance = read_picks(meshes), checked_stance(guides.up, guides.front)
        graph_key = (settings.function, next(iter(picks["SOURCE"]), None), picks["EXTREMITY"], *stance)
        if graph_key != self.graph_key:
            self.graph = yield from graph_of(self.surface, *graph_key)
            self.graph_key, self.bones_key, self.batches = graph_key, None, {}
        options: dict[str, Any] = {name: getattr(settings, name) for name in SHAPING} | {"splits": picks["SPLIT"]}
        options |= settings.thresholds() | {"edits": read_edits(meshes)}
        if options != self.bones_key:
            self.skeleton = yield from computing("Finding the joints", self.graph.skeleton, **options)
            arcs = self.graph.arcs(settings.detail, **settings.thresholds())
            self.arcs, self.bones_key = [arc.points.tolist() for arc in arcs], options
            radial = ", radial" if self.skeleton.symmetry == "RADIAL" else ""
            self.summary = f"{self.skeleton.body_plan.title()}{radial}: {len(self.skeleton.names)} bones"

    def draw_surface(self, settings: Any) -> None:
        plain, shaded = (gpu.shader.from_builtin(name) for name in ("UNIFORM_COLOR", "SMOOTH_COLOR"))
        if settings.show_function:
            if "function" not in self.batches:
                colours = RAMP[(np.clip(self.graph.values, 0, 1) * (len(RAMP) - 1)).astype(int)]
                content = {"pos": self.surface.points.astype(np.float32), "color": colours}
                self.batches["function"] = batch_for_shader(shaded, "TRIS", content, indices=self.surface.triangles)
            with over_surface(1):
                self.batches["function"].draw(shaded)
        if settings.show_contours:
            if "contours" not in self.batches:
                ends = self.graph.contours(CONTOURS).astype(np.float32)
                self.batches["contours"] = batch_for_shader(plain, "LINES", {"pos": ends})
            with over_surface(2):
                plain.bind()
                plain.uniform_float("color", CONTOUR)
                self.batches["contours"].draw(plain)

    def draw_bones(self, settings: Any) -> None:
        if settings.show_graph:
            draw_lines(self.arcs, WORLD, GRAPH, 1)
            draw_dots((arc[-1] for arc in self.arcs), WORLD, GRAPH, 3)
        names, bones = self.skeleton.names, np.stack([self.skeleton.heads, self.skeleton.tails], axis=1)
        sides = np.array([name[-2:] if name.endswith((".L", ".R")) else "" for name in names])
        for side, colour in (("", AXIS), (".L", SIDES["LEFT"]), (".R", SIDES["RIGHT"])):
            draw_lines(bones[sides == side], WORLD, colour, 3)
        draw_dots(bones.reshape(-1, 3), WORLD, NODE, 2.5)


class BONESET_OT_preview_skeleton(LongOperator):
    """Show or hide the skeleton that the selected meshes would get. It follows the settings at once"""

    bl_idname = "boneset.preview_skeleton"
    bl_label = "Preview Skeleton"
    bl_options = {"INTERNAL"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select the character's meshes")
        return bool(Preview.shown or selected_meshes(context))

    def steps(self, context: Context) -> Steps[None]:
        if Preview.shown:
            hide()
        else:
            meshes = checked_meshes(selected_meshes(context))
            preview = Preview(meshes)
            with blaming(*(ob.name for ob in meshes)):
                yield from preview.update(context.window_manager.boneset_skeleton)
            Preview.shown = preview
        redraw_editors()


def _current() -> Preview | None:
    """The preview, brought up to date with the settings and the picks."""
    preview = Preview.shown
    if preview is None or not bpy.context.space_data.overlay.show_overlays:
        return None
    if not preview.is_current():
        hide()
        return None
    return refreshed(preview)


def refreshed(preview: Preview) -> Preview | None:
    try:
        finished(preview.update(bpy.context.window_manager.boneset_skeleton))
    except (BonesetError, CoreError) as error:
        preview.summary, preview.bones_key = str(error)[:1].upper() + str(error)[1:], None
        return None
    return preview


def _draw_surface() -> None:
    if preview := _current():
        preview.draw_surface(bpy.context.window_manager.boneset_skeleton)


def _draw_bones() -> None:
    if preview := _current():
        preview.draw_bones(bpy.context.window_manager.boneset_skeleton)
        draw_picks(preview.meshes())


def draw_picks(meshes: Sequence[Object]) -> None:
    for kind, points in read_picks(meshes).items():
        draw_dots(points, WORLD, PICKS[kind], 6)


def hide(*_: Any) -> None:
    Preview.shown = None


def _on_change(scene: Any, depsgraph: Depsgraph) -> None:
    if Preview.shown and any(ob.mode != "OBJECT" for ob in Preview.shown.meshes()):
        hide()


@contextmanager
def attached() -> Iterator[None]:
    try:
        with (
            session_property("boneset_skeleton", PointerProperty(type=BonesetSkeleton)),
            drawing_in_viewports(_draw_surface, "POST_VIEW"),
            drawing_in_viewports(_draw_bones),
            handling({"load_pre": hide, "depsgraph_update_post": _on_change}),
        ):
            yield
    finally:
        hide()
