"""The options of Draw Trajectory, which its tool, its overlay and its redo panel share."""

from typing import Any

import bpy
from bpy.props import BoolProperty, BoolVectorProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, UILayout

from ...common.errors import BonesetError
from ...scene.movers import Mover
from ...ui.tools import redraw_viewports
from ..frame_ranges import Frames
from ..scene.ghosts import read_ghosts
from ..scene.references import Reference, SpaceName

SPACES = (
    ("GLOBAL", "Global", "Where it is in the world"),
    ("LOCAL", "Local", "As if another control, or its parent, stood still"),
    (
        "DYNAMIC",
        "Dynamic",
        "With time laid out across the screen, for motion on the spot. Spread ghosts set the layout",
    ),
    ("CAMERA", "Camera", "As the film shows it, however the camera moves"),
)
TIMINGS = (
    ("UNIFORM", "Uniform", "At one speed"),
    ("RHYTHM", "Rhythm", "As fast and slow as you draw, stretched to fill the range"),
    ("RECORDED", "Record", "The timeline plays while you draw, and then goes back"),
    ("EXISTING", "Existing", "With the eases and holds that it has now"),
)
RANGES = (
    ("SCENE", "Timeline", "The preview range, or else the scene's"),
    ("CURRENT", "From Now", "From the current frame to the end of the timeline"),
    ("KEYS", "Nearest Keys", "A few keys on each side of the current frame"),
    ("CHOSEN", "Chosen", "From one frame to another"),
)
CHAINS = (
    ("LIMB", "Limb", "An FK control is reached by turning its limb"),
    ("ROOT", "To the Root", "The body bends too, and other limbs that are animated or pinned keep their paths"),
    ("NONE", "None", "Move the control itself"),
)
ENDS = (("HEAD", "Head", "The bone's head follows the line"), ("TAIL", "Tail", "The bone's tail follows the line"))
LOCK_SPACES = (("WORLD", "World", "The world's axes"), ("LOCAL", "Local", "The control's own axes"))


class KeyOptions:
    tolerance: FloatProperty(
        name="Tolerance",
        description="How far the keys may miss the line, against its length. More gives fewer keys",
        default=0.5, min=0, max=100, soft_max=5, subtype="PERCENTAGE",
    )  # fmt: skip
    use_layer: BoolProperty(
        name="New Layer", description="Put the edit on its own additive NLA track, which can be muted"
    )


class TrajectoryOptions(KeyOptions):
    space: EnumProperty(name="Space", items=SPACES, update=redraw_viewports)
    reference_object: StringProperty(
        name="Object", description="Empty for the control's own rig", update=redraw_viewports
    )
    reference_bone: StringProperty(
        name="Bone", description="With no object either, its parent or the top of its limb", update=redraw_viewports
    )
    spread: FloatProperty(
        name="Spread", description="From one frame to the next", default=0.05, unit="LENGTH", update=redraw_viewports
    )
    end: EnumProperty(name="Point", items=ENDS, update=redraw_viewports)
    range: EnumProperty(name="Range", items=RANGES, update=redraw_viewports)
    frame_start: IntProperty(
        name="Start", description="The first frame that is drawn", default=1, update=redraw_viewports
    )
    frame_end: IntProperty(name="End", description="The last frame that is drawn", default=48, update=redraw_viewports)
    around: IntProperty(
        name="Keys", description="On each side of the current frame", default=2, min=1, max=999, update=redraw_viewports
    )
    timing: EnumProperty(name="Timing", items=TIMINGS)
    blend: IntProperty(
        name="Blend", description="Frames over which a redrawn stretch eases in and out", default=4, min=0, max=999
    )
    keep_keys: BoolProperty(name="Keep Keys", description="Keep the keys' times, and fit their values and handles")
    add_keys: BoolProperty(name="Add Keys", description="Add keys where those that are kept cannot follow the line")
    lock_axes: BoolVectorProperty(name="Lock", description="Axes along which it does not move", subtype="XYZ")
    lock_space: EnumProperty(name="Lock Space", items=LOCK_SPACES)
    chain: EnumProperty(name="Chain", items=CHAINS)
    turn: BoolProperty(name="Face Along", description="Turn with the path, from the way that it faces at the start")
    loop: BoolProperty(name="Loop", description="End where it starts, and repeat for ever")


def active_mover(context: Context) -> Mover | None:
    ob = context.view_layer.objects.active
    if ob is None or ob.mode not in {"OBJECT", "POSE"}:
        return None
    if ob.mode == "OBJECT":
        return Mover(ob)
    return Mover(ob, ob.data.bones.active.name) if ob.data.bones.active else None


def frames_in(options: Any) -> Frames:
    return (options.frame_start, options.frame_end) if options.range == "CHOSEN" else options.range


def space_in(options: Any, mover: Mover) -> SpaceName:
    is_spread = options.space == "DYNAMIC" and any(offset.any() for offset in read_ghosts(mover.ob).values())
    return "GHOSTS" if is_spread else options.space


def reference_in(options: Any) -> Reference:
    if options.space != "LOCAL":
        return None
    if not options.reference_object:
        return options.reference_bone or None
    ob = bpy.context.scene.objects.get(options.reference_object)
    if ob is None:
        raise BonesetError(f"There is no object named '{options.reference_object}': choose another for the local space")
    return (ob, options.reference_bone) if ob.pose and options.reference_bone else ob


def draw_main(layout: UILayout, options: Any, context: Context) -> None:
    layout.prop(options, "space")
    if options.space == "LOCAL":
        layout.prop_search(options, "reference_object", context.scene, "objects")
        ob = context.scene.objects.get(options.reference_object) or context.active_object
        if ob is not None and ob.pose:
            layout.prop_search(options, "reference_bone", ob.pose, "bones")
    elif options.space == "DYNAMIC":
        layout.prop(options, "spread")
    layout.prop(options, "timing")
    if options.timing != "RECORDED":
        layout.prop(options, "range")
        for name in {"CHOSEN": ("frame_start", "frame_end"), "KEYS": ("around",)}.get(options.range, ()):
            layout.prop(options, name)


def draw_rest(layout: UILayout, options: Any, context: Context) -> None:
    for name in ("tolerance", "blend", "turn", "loop", "keep_keys"):
        layout.prop(options, name)
    row = layout.row()
    row.active = options.keep_keys
    row.prop(options, "add_keys")
    layout.prop(options, "use_layer")
    layout.row(align=True).prop(options, "lock_axes", toggle=True)
    layout.row().prop(options, "lock_space", expand=True)
    if context.mode == "POSE":
        layout.row().prop(options, "end", expand=True)
        layout.prop(options, "chain")
