"""The operators of chains, and their section of the panels."""

from dataclasses import asdict
from typing import Any

from bpy.props import BoolProperty, FloatProperty, IntProperty
from bpy.types import Context, Event, Object, UILayout

from ...common.errors import BonesetError
from ...common.progress import Steps, steps_of
from ...scene.armature import checked_rig
from ...scene.chains import KEY, Spring, read_chains
from ...scene.characters import rig_of
from ...scene.selection import selected_bones
from ...ui.base import BonesetOperator, Polled, chosen_meshes, chosen_rig, selected_meshes
from ...ui.progress import LongOperator
from ...ui.tools import adopt_settings
from ..adding import BONES, MOST_BONES, add_chains, remove_chains
from ..springs import bake_springs, set_springs


def _rig(context: Context) -> Polled:
    """While a mesh is edited, its armature is not selected."""
    return chosen_rig(context) or next(filter(None, map(rig_of, selected_meshes(context))), None)


def _chosen_bones(rig: Object) -> list[str] | None:
    return (selected_bones(rig) or None) if rig.mode in {"POSE", "EDIT"} else None


class BONESET_OT_add_chains(LongOperator):
    """Add bones for the hair, tails and cloth that have none. In Edit Mode, for the selected vertices"""

    bl_idname = "boneset.add_chains"
    bl_label = "Add Chains"

    count: IntProperty(name="Bones", description="How many in a chain", default=BONES, min=1, max=MOST_BONES)
    selected_vertices_only: BoolProperty(
        name="Selected Vertices", description="Give chains to the selection alone", options={"SKIP_SAVE"}
    )

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.selected_vertices_only |= context.mode == "EDIT_MESH"
        return self.launch(context)

    def steps(self, context: Context) -> Steps[None]:
        names = yield from steps_of(add_chains)(
            checked_rig(_rig(context)), chosen_meshes(context), **self.as_keywords()
        )
        if names:
            kinds = sorted({name.split(".")[0].rstrip("0123456789") for name in names})
            self.report({"INFO"}, f"Added {len(names)} bones: {', '.join(kinds)}")


class BONESET_OT_remove_chains(LongOperator):
    """Remove the chains, and bind their skin again. In Pose Mode, those of the selected bones"""

    bl_idname = "boneset.remove_chains"
    bl_label = "Remove Chains"

    def steps(self, context: Context) -> Steps[None]:
        rig = checked_rig(_rig(context))
        yield from steps_of(remove_chains)(rig, _chosen_bones(rig))


def _share(name: str, description: str, default: float, most: float = 1.0) -> Any:
    return FloatProperty(
        name=name, description=description, default=default, min=0, max=most, soft_max=1, options={"SKIP_SAVE"}
    )


class BONESET_OT_set_springs(BonesetOperator):
    """Set how the chains swing. In Pose Mode, those of the selected bones, which may be your own"""

    bl_idname = "boneset.set_springs"
    bl_label = "Springs"

    stiffness: _share("Stiffness", "How firmly a chain keeps its shape", Spring.stiffness)
    damping: _share("Damping", "How soon it comes to rest", Spring.damping)
    gravity: _share("Gravity", "How heavy it is. 1 is the Earth's", Spring.gravity, 10)
    collide: BoolProperty(name="Collide", description="The body pushes it", default=True, options={"SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> set[Any]:
        try:
            rig = checked_rig(_rig(context))
            chosen = _chosen_bones(rig)
            shown = [chain for chain in read_chains(rig) if chosen is None or set(chosen) & set(chain.turned)]
        except BonesetError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        self._shown = shown[0].mark.spring if shown else Spring()
        adopt_settings(self, self._shown, asdict(self._shown))
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> None:
        rig, shown = checked_rig(_rig(context)), asdict(self._shown) if hasattr(self, "_shown") else {}
        # What the dialog only showed stays as each chain has it.
        given = {
            name: value
            for name, value in self.as_keywords().items()
            if self.properties.is_property_set(name) and abs(value - shown.get(name, -1)) > 1e-6
        }
        set_springs(rig, _chosen_bones(rig), **given)


class BONESET_OT_bake_springs(LongOperator):
    """Key the swing of the chains on every frame"""

    bl_idname = "boneset.bake_springs"
    bl_label = "Bake Springs"

    frame_start: IntProperty(name="Start", description="The scene's by default", options={"SKIP_SAVE"})
    frame_end: IntProperty(name="End", description="The scene's by default", options={"SKIP_SAVE"})
    loop: BoolProperty(name="Loop", description="The last frame is the first again")

    def steps(self, context: Context) -> Steps[None]:
        adopt_settings(self, context.scene, ("frame_start", "frame_end"))
        frames = (self.frame_start, self.frame_end)
        yield from steps_of(bake_springs)(checked_rig(_rig(context)), frames=frames, loop=self.loop)


def draw_buttons(layout: UILayout, context: Context) -> None:
    rig = _rig(context)
    has_chains = rig is not None and any(KEY in bone for bone in rig.data.bones)
    row = layout.row(align=True)
    row.operator(BONESET_OT_add_chains.bl_idname, icon="STRANDS")
    if has_chains:
        row.operator(BONESET_OT_remove_chains.bl_idname, text="", icon="X")
    if has_chains or context.mode == "POSE":
        row = layout.row(align=True)
        row.operator(BONESET_OT_set_springs.bl_idname)
        row.operator(BONESET_OT_bake_springs.bl_idname, text="Bake")
