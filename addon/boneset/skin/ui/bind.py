"""The Bind operator and its section of the panels."""

from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, UILayout

from ...common.notes import quoted
from ...common.progress import Steps, steps_of
from ...scene.armature import checked_rig
from ...scene.selection import selected_bones
from ...ui.base import BonesetOperator, chosen_rig, selected_meshes
from ...ui.progress import LongOperator
from ..binding import bind
from ..props import attach
from ..scene.holding import is_skinned
from ..scene.painted import find_old_skin

METHODS = (
    ("DIFFUSION", "Diffusion", "Smooth weights, from heat that flows out of the bones through the body"),
    ("RIGID", "Rigid", "Each vertex follows one bone"),
    ("DISTANCE", "Distance", "By the straight distance to each bone, whatever lies between"),
    ("SEGMENTS", "Segments", "Each slice of a limb, as the body's graph cuts it, follows one bone"),
    ("RAMP", "Linear Ramp", "Weights pass in a straight line from the middle of one bone to the middle of the next"),
)


class BONESET_OT_bind(LongOperator):
    """Skin the selected meshes to the active armature"""

    bl_idname = "boneset.bind"
    bl_label = "Bind"

    method: EnumProperty(name="Method", items=METHODS)
    max_influences: IntProperty(
        name="Most Influences", description="The most bones on a vertex. Game engines take 4", default=4, min=1, max=32
    )
    smoothness: FloatProperty(
        name="Smoothness", description="How wide joints blend", default=1.0, min=0.1, max=10.0, soft_max=3.0
    )
    symmetry: BoolProperty(
        name="Symmetry", description="Give both sides the same weights where the mesh and bones mirror", default=True
    )
    rigid_parts: BoolProperty(
        name="Rigid Parts", description="Move eyes, teeth, buttons and plates as a whole", default=True
    )
    follow_body: BoolProperty(
        name="Follow Body",
        description="A garment or a prop goes by the meshes that the rig moves already",
        default=True,
    )
    use_old_skin: BoolProperty(
        name="Old Skin's Weights",
        description="Carry over the painted weights of the unselected meshes that this rig, or its original, moves",
        options={"SKIP_SAVE"},
    )
    selected_bones_only: BoolProperty(
        name="Selected Bones", description="Leave the other bones' weights as they are", options={"SKIP_SAVE"}
    )
    selected_vertices_only: BoolProperty(
        name="Selected Vertices", description="Leave the other vertices as they are", options={"SKIP_SAVE"}
    )

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop(self, "method")
        blending = self.layout.column()
        blending.active = self.method in {"DIFFUSION", "DISTANCE"}
        blending.prop(self, "max_influences")
        blending.prop(self, "smoothness")
        self.layout.prop(self, "symmetry")
        self.layout.prop(self, "rigid_parts")
        self.layout.prop(self, "follow_body")
        self.layout.prop(self, "use_old_skin")
        only = self.layout.column(heading="Only")
        only.prop(self, "selected_bones_only")
        only.prop(self, "selected_vertices_only")

    def steps(self, context: Context) -> Steps[None]:
        rig, meshes = checked_rig(chosen_rig(context)), selected_meshes(context)
        yield from steps_of(bind)(
            rig,
            meshes,
            method=self.method,
            max_influences=self.max_influences,
            smoothness=self.smoothness,
            symmetry=self.symmetry,
            rigid_parts=self.rigid_parts,
            bones=selected_bones(rig) if self.selected_bones_only else None,
            selected_vertices_only=self.selected_vertices_only,
            weights_from=find_old_skin(rig, meshes) if self.use_old_skin else None,
            follow_body=self.follow_body,
        )


class BONESET_OT_attach(BonesetOperator):
    """Fix the selected props rigidly to the bones of the active armature that hold them"""

    bl_idname = "boneset.attach"
    bl_label = "Attach Prop"

    bone: StringProperty(name="Bone", description="Found for each prop if empty", options={"SKIP_SAVE"})

    def draw(self, context: Context) -> None:
        if rig := chosen_rig(context):
            self.layout.prop_search(self, "bone", rig.data, "bones")

    def run(self, context: Context) -> None:
        rig = checked_rig(chosen_rig(context))
        selected = [ob for ob in context.view_layer.objects.selected if ob != rig]
        # The character is often still selected.
        props = [ob for ob in selected if not is_skinned(ob, rig)] or selected
        bones = attach(rig, props, self.bone or None)
        self.report({"INFO"}, f"{quoted(ob.name for ob in props)} now follows {quoted(bones)}")


def draw_buttons(layout: UILayout, context: Context) -> None:
    layout.operator(BONESET_OT_bind.bl_idname, icon="MOD_VERTEX_WEIGHT")
    layout.operator(BONESET_OT_attach.bl_idname, icon="LINKED")
    layout.prop(context.window_manager, "boneset_show_weights")
    if context.window_manager.boneset_show_weights:
        layout.row().prop(context.window_manager, "boneset_weight_colours", expand=True)
