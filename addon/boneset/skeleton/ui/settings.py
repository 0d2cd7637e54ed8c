"""The settings of a skeleton, which the panel's preview and the operator both have."""

from typing import Any

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty
from bpy.types import UILayout

from ...ui.tools import redraw_editors
from ..finding import MOST_IN_A_LIMB

# Those that shape the bones of one graph.
SHAPING = ("detail", "body_plan", "joints", "count", "tolerance", "symmetry", "scapula", "loops")


def _threshold(name: str, meaning: str) -> Any:
    description = f"{meaning}, as a share of the function's range. At 0, Detail decides"
    return FloatProperty(
        name=name, description=description, min=0, max=1, soft_max=0.3, step=1, precision=3, update=redraw_editors
    )


class SkeletonSettings:
    detail: FloatProperty(
        name="Detail",
        description="From the main limbs alone to every twig. The middle leaves out what looks like noise",
        default=0.5,
        min=0,
        max=1,
        subtype="FACTOR",
        update=redraw_editors,
    )
    body_plan: EnumProperty(
        name="Body",
        description="The anatomy that the skeleton gets",
        items=[
            ("AUTO", "Automatic", "Tell it from the mesh"),
            ("BIPED", "Biped", "Spine, neck, head, shoulders, arms, fingers and legs"),
            ("QUADRUPED", "Quadruped", "Spine, neck, head, hips, shoulder blades and four legs"),
            ("GENERAL", "General", "An axis, and a chain of bones in each limb"),
        ],
        update=redraw_editors,
    )
    joints: EnumProperty(
        name="Joints",
        description="How the spine and the limbs are cut into bones",
        items=[
            ("AUTO", "Automatic", "By the anatomy; and other limbs by slenderness, bends and narrowings"),
            ("TOLERANCE", "Tolerance", "So that no bone strays far from the middle of its limb"),
            ("COUNT", "Count", "The same number of equal bones in each limb"),
            ("BENDS", "Bends", "A joint at each clear bend and narrowing"),
            ("INSIDE", "Inside", "A joint only where a bone would leave the body"),
        ],
        update=redraw_editors,
    )
    count: IntProperty(
        name="Count", description="Bones in each limb", default=3, min=1, max=MOST_IN_A_LIMB, update=redraw_editors
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="How far a bone may stray, as a share of the character's size",
        default=0.01,
        min=0.0002,
        max=1,
        soft_max=0.1,
        step=0.1,
        precision=3,
        update=redraw_editors,
    )
    function: EnumProperty(
        name="Function",
        description="Whose contours the graph follows",
        items=[
            ("HARMONIC", "Harmonic", "Smooth, and square to each limb"),
            ("GEODESIC", "Geodesic", "The distance from the source through the body"),
            ("HEIGHT", "Height", "Level slices, for upright things such as plants"),
        ],
        update=redraw_editors,
    )
    symmetry: BoolProperty(
        name="Symmetry", description="Give a symmetric mesh a mirrored skeleton", default=True, update=redraw_editors
    )
    alpha: _threshold("Twigs", "Alpha: the lightest twig that stays")
    beta: _threshold("Forks", "Beta: how near forks must be to merge")
    scapula: BoolProperty(name="Scapula", description="Give a quadruped's shoulder two bones", update=redraw_editors)
    loops: BoolProperty(name="Loops", description="Close each loop of the body with bones", update=redraw_editors)
    controls: EnumProperty(
        name="Controls",
        description="What the skeleton is posed with",
        items=[
            ("NONE", "None", "Only deforming bones, as game engines want"),
            ("IK", "IK", "A target and a pole for each arm and leg"),
            ("RIGIFY", "Rigify", "A Rigify metarig, with its rig types set"),
        ],
    )
    generate: BoolProperty(name="Generate Rigify Rig", description="Generate the control rig, and bind to that")
    bendy: BoolProperty(name="Bendy Bones", description="Tails and tentacles bend as smooth curves")
    bind: BoolProperty(name="Bind", description="Skin the meshes to the skeleton", default=True)

    def thresholds(self) -> dict[str, float | None]:
        return {"alpha": self.alpha or None, "beta": self.beta or None}

    def draw_main(self, layout: UILayout) -> None:
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "detail")
        layout.prop(self, "controls")
        if self.controls == "RIGIFY":
            layout.prop(self, "generate")

    def draw_advanced(self, layout: UILayout) -> None:
        layout.use_property_split, layout.use_property_decorate = True, False
        sized = (self.joints.lower(),) if self.joints in {"COUNT", "TOLERANCE"} else ()
        for name in ("body_plan", "joints", *sized, "function", "alpha", "beta"):
            layout.prop(self, name)
        column = layout.column(align=True)
        for name in ("symmetry", "scapula", "loops", "bendy", "bind"):
            column.prop(self, name)
