"""The sketch tool's settings. They belong to the session, so undoing a stroke does not undo them."""

from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty
from bpy.types import Context, Object, PropertyGroup, UILayout

from ...ui.tools import FRESH, redraw_viewports
from ..data import LONGEST_CHAIN, NAME, TOLERANCE, Conversion
from ..scene.chain_templates import user_templates
from ..scene.stock_limbs import STOCK

METHODS = [
    ("EXACT", "Exact", "Joints only at the points that were clicked or inserted"),
    ("ADAPTIVE", "Adaptive", "Joints where the stroke bends"),
    ("THICKNESS", "Thickness", "Joints where the flesh narrows or steps, and where the stroke bends"),
    ("LENGTH", "Length", "Bones of a given length"),
    ("COUNT", "Count", "A given number of bones"),
    ("TEMPLATE", "Template", "A chain with its controls, fitted to the stroke"),
]
SIDES = [
    ("AUTO", "Auto", "Left if the stroke is on the armature's +X side"),
    ("L", "Left", ""),
    ("R", "Right", ""),
    ("MIDDLE", "Middle", "No side in the names"),
]


class Converts:
    """How strokes become bones. An operator takes the tool's value for each of these that it is not given."""

    method: EnumProperty(name="Bones", items=METHODS, default="ADAPTIVE", options=FRESH, update=redraw_viewports)
    count: IntProperty(
        name="Count",
        description="How many bones a stroke gives",
        default=3,
        min=1,
        max=LONGEST_CHAIN,
        soft_max=32,
        options=FRESH,
        update=redraw_viewports,
    )
    length: FloatProperty(
        name="Length",
        description="The length of each bone",
        default=0.1,
        min=1e-5,
        unit="LENGTH",
        options=FRESH,
        update=redraw_viewports,
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="How far a bone may stray from the stroke, as a share of the stroke's length",
        default=TOLERANCE,
        min=0.001,
        soft_max=0.2,
        step=0.5,
        precision=3,
        options=FRESH,
        update=redraw_viewports,
    )
    template: StringProperty(
        name="Template",
        description="The chain that is fitted to strokes",
        default="leg",
        search=lambda settings, context, text: [*STOCK, *(ob.name for ob in user_templates())],
        options=FRESH,
        update=redraw_viewports,
    )
    pattern: StringProperty(
        name="Name", description="%N stands for a number, and %S for the side", default=NAME, options=FRESH
    )
    side: EnumProperty(name="Side", items=SIDES, options=FRESH, update=redraw_viewports)
    number: IntProperty(name="Number", description="What %N stands for. With 0, numbers count up", min=0, options=FRESH)

    envelopes: BoolProperty(
        name="Envelopes", description="Give the bones the thickness of the flesh round them", options=FRESH
    )
    weights: FloatVectorProperty(
        name="Weights",
        description="How much a template keeps its angles, keeps its proportions, and follows the stroke",
        default=(1, 1, 1),
        min=0,
        max=1000,
        soft_max=10,
        options=FRESH,
        update=redraw_viewports,
    )

    def conversion(self, rig: Object) -> Conversion:
        side = {"AUTO": None, "MIDDLE": ""}.get(self.side, self.side)
        amounts = (self.count, self.length, self.tolerance)
        naming = (self.pattern, side, self.number or None)
        return Conversion(
            self.method, *amounts, self.template, *naming, rig.data.use_mirror_x, self.envelopes, self.weights[:]
        )

    def draw_amount(self, layout: UILayout) -> None:
        if name := {"ADAPTIVE": "tolerance", "THICKNESS": "tolerance", "LENGTH": "length", "COUNT": "count"}.get(
            self.method
        ):
            layout.prop(self, name)

    def draw_names(self, layout: UILayout) -> None:
        layout.prop(self, "template" if self.method == "TEMPLATE" else "pattern")
        layout.prop(self, "side")
        layout.prop(self, "number")
        layout.prop(self, "envelopes")
        for index, label in enumerate(("Angle", "Length", "Distance") if self.method == "TEMPLATE" else ()):
            layout.prop(self, "weights", index=index, text=label)

    def draw_conversion(self, layout: UILayout) -> None:
        layout.use_property_split = True
        layout.prop(self, "method")
        self.draw_amount(layout)
        self.draw_names(layout)


class BonesetSketch(Converts, PropertyGroup):
    embed: EnumProperty(
        name="Embed",
        items=[
            ("LAYERS", "Layers", "In the middle of the layer of flesh under the stroke"),
            ("OBJECTS", "Objects", "In the middle of the whole object under the stroke, as suits a machine's parts"),
            ("NONE", "Off", "At the depth of the 3D cursor, or of what the stroke is snapped to"),
        ],
    )
    only_selected: BoolProperty(name="Only Selected", description="Embed in the selected meshes, not in all that show")
    quick: BoolProperty(name="Quick", description="Convert each stroke as soon as it is finished")
    snap: BoolProperty(name="Snap", description="Put a stroke's ends on the joints and strokes near them", default=True)
    pressure: BoolProperty(name="Pressure", description="Pressing the pen harder puts a joint there", default=True)
    redraw: BoolProperty(name="Redraw", description="Drawing over a stroke replaces that part of it", default=True)
    smoothing: IntProperty(name="Smoothing", description="Each step halves a stroke's points", default=2, min=0, max=5)
    preview: BoolProperty(
        name="Preview", description="Show the bones that strokes will give", default=True, update=redraw_viewports
    )


def embedding_meshes(context: Context) -> list[Object]:
    settings = settings_of(context)
    meshes = [ob for ob in context.visible_objects if ob.type == "MESH" and settings.embed != "NONE"]
    return [ob for ob in meshes if ob.select_get() or not settings.only_selected]


def settings_of(context: Context) -> BonesetSketch:
    return context.window_manager.boneset_sketch
