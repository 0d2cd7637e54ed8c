"""The pose tool's settings. They belong to the session, so undoing a stroke does not undo them."""

from bpy.props import BoolProperty, EnumProperty
from bpy.types import PropertyGroup

from ...ui.line_settings import OnFloor, Poses, switch
from ...ui.tools import redraw_viewports

TOOL = "boneset.pose"
EXTENTS = [
    ("PARTIAL", "Any", "Choose from any joint to any other"),
    ("MAXIMAL", "Tip to Tip", "Choose only lines from one tip of the body to another"),
    ("LIMB", "Limb", "Choose the whole limb at whose tip the stroke ends"),
]
OTHERS = [
    ("FOLLOW", "Follow", "The other selected bones take the same path"),
    ("HOLD", "Hold", "The other selected bones keep their own paths"),
]
HANDLES = [
    ("NONE", "Draw", "Show only the chosen line"),
    ("EDIT", "Edit", "Drag the points of the line as it is posed now"),
    ("TWIST", "Twist", "Roll the can at either end of the line"),
]


class BonesetPose(Poses, OnFloor, PropertyGroup):
    use_floor: switch("use_floor", True)
    natural: switch("natural", True)
    main_controls: switch("main_controls", True)
    whole_pose: BoolProperty(name="Key Whole Pose", description="Key the body's main controls after each stroke")
    keep_earlier: BoolProperty(
        name="Keep Earlier Lines", description="The ends of the lines drawn on this frame stay where they were put"
    )
    others: EnumProperty(name="Other Selected", items=OTHERS)
    automatic: BoolProperty(
        name="Auto Line", description="Let every stroke choose the line that it poses, even when one is chosen"
    )
    extent: EnumProperty(name="Choose", items=EXTENTS)
    on_each: BoolProperty(
        name="On Each Character", description="A stroke that chooses lines gives one to every rig in Pose Mode"
    )
    handles: EnumProperty(name="Handles", items=HANDLES, update=redraw_viewports)
