"""The pose tool's settings. They belong to the session, so undoing a stroke does not undo them."""

from typing import Any

from bpy.props import BoolProperty, BoolVectorProperty, EnumProperty
from bpy.types import Context, PropertyGroup, UILayout

from ...ui.tools import FRESH, adopt_settings, redraw_viewports
from ..posed_rigs import LineOptions

TOOL = "boneset.pose"
SHAPES = [
    ("DRAWN", "Drawn", "Use the stroke as it is"),
    ("C", "C", "Use the nearest curve that bends one way"),
    ("S", "S", "Use the nearest curve that changes its bend at most once"),
]
ROOTS = [
    ("AUTO", "Auto", "Move the body onto the stroke when the line passes its root"),
    ("ALWAYS", "Always", "Move the body onto the stroke, even for a limb"),
    ("NEVER", "Never", "Pose on the spot"),
]
DEPTHS = [
    ("AUTO", "Auto", "Keep depth, but swing a limb that points at the viewer out to a longer stroke"),
    ("KEEP", "Keep", "Turn only in the plane of the view"),
    ("FIT", "Fit", "Tilt bones toward or away from the viewer until they show as long as the stroke"),
]
SPACES = [("WORLD", "World", "Lock the axes of the world"), ("LOCAL", "Local", "Lock each control's own axes")]
SHARINGS = [
    ("SYNCHRONISED", "Synchronised", "Each chosen line takes the whole stroke, where it stands"),
    ("SHARED", "Shared", "Each chosen line takes the stretch of the stroke that is nearest it"),
]
EXTENTS = [
    ("PARTIAL", "Any", "Choose from any joint to any other"),
    ("MAXIMAL", "Tip to Tip", "Choose only lines from one tip of the body to another"),
    ("LIMB", "Limb", "Choose the whole limb at whose tip the stroke ends"),
]
HANDLES = [
    ("NONE", "Draw", "Show only the chosen line"),
    ("EDIT", "Edit", "Drag the points of the line as it is posed now"),
    ("TWIST", "Twist", "Roll the can at either end of the line"),
]


class Poses:
    """How a stroke poses a line. An operator takes the tool's value for each of these that it is not given."""

    shape: EnumProperty(name="Shape", items=SHAPES, options=FRESH)
    move_root: EnumProperty(name="Move Root", items=ROOTS, options=FRESH)
    stretch: BoolProperty(name="Stretch", description="Squash and stretch bones to the stroke's length", options=FRESH)
    depth: EnumProperty(name="Depth", items=DEPTHS, options=FRESH)
    lock_axes: BoolVectorProperty(name="Lock", description="Do not turn about this axis", subtype="XYZ", options=FRESH)
    lock_space: EnumProperty(name="Lock Space", items=SPACES, options=FRESH)
    sharing: EnumProperty(name="Several Lines", items=SHARINGS, options=FRESH)

    def line_options(self: Any, context: Context) -> LineOptions:
        adopt_settings(self, settings_of(context), Poses.__annotations__)
        move_root = {"ALWAYS": True, "NEVER": False}.get(self.move_root)
        axes = "".join(axis for axis, locked in zip("XYZ", self.lock_axes, strict=True) if locked)
        return LineOptions(self.shape, move_root, self.stretch, self.depth, axes, self.lock_space, self.sharing)

    def draw_options(self, layout: UILayout) -> None:
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.row().prop(self, "shape", expand=True)
        for name in ("move_root", "depth", "stretch"):
            layout.prop(self, name)
        layout.row(align=True).prop(self, "lock_axes", toggle=True)
        layout.row().prop(self, "lock_space", expand=True)
        layout.prop(self, "sharing")


class BonesetPose(Poses, PropertyGroup):
    automatic: BoolProperty(
        name="Auto Line", description="Let every stroke choose the line that it poses, even when one is chosen"
    )
    extent: EnumProperty(name="Choose", items=EXTENTS)
    on_each: BoolProperty(
        name="On Each Character", description="A stroke that chooses lines gives one to every rig in Pose Mode"
    )
    handles: EnumProperty(name="Handles", items=HANDLES, update=redraw_viewports)


def settings_of(context: Context) -> BonesetPose:
    return context.window_manager.boneset_pose
