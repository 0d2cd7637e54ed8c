"""The volume operators and their section of the panels."""

import textwrap
from contextlib import suppress
from dataclasses import asdict
from typing import Any

from bpy.props import EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Menu, UILayout

from ...common.errors import BonesetError
from ...common.progress import Steps, steps_of
from ...scene.meshes import checked_meshes
from ...scene.skinning import require_editable
from ...ui.base import BonesetOperator, chosen_meshes
from ...ui.progress import LongOperator
from ...ui.tools import adopt_settings
from ..keeping import bake_correctives, bake_volume, preserve_volume, remove_volume
from ..scene import bake as volume_bake
from ..scene import live as volume_live
from ..scene import nodes as volume_nodes

CORRECTIONS = (
    ("REGIONS", "By Region", "Each joint gets back what it loses, and the whole is exact"),
    ("THREE_PASS", "Three Passes", "Exact, along the object's axes in turn, shared over all joints"),
    ("LINEAR", "Linearised", "The three passes at once: approximate"),
    ("NORMAL", "Along Normals", "One approximate pass along the normals, shared over all joints"),
)
MAPS = (
    ("RUBBER", "Rubber", "Wherever bones blend, evenly around the limb"),
    ("ORGANIC", "Organic", "Most where the skin is far from the bone"),
    ("GROUP", "Vertex Group", "Where a vertex group is painted"),
)
PRESETS: dict[str, dict[str, Any]] = {
    "Even": {},
    "Bony": {"blend_power": 4},
    "Fleshy": {"map": "ORGANIC", "depth_power": 5},
    "Muscle": {"muscle": 1},
    "Belly": {"belly": 0.9},
}
# Letters in a line of the sidebar at its usual width.
LINE_LENGTH = 32


def _share(name: str, description: str) -> Any:
    return FloatProperty(name=name, description=description, min=0, max=1, subtype="FACTOR", options={"SKIP_SAVE"})


class BONESET_MT_volume_presets(Menu):
    bl_label = "Presets"

    def draw(self, context: Context) -> None:
        for label, settings in PRESETS.items():
            item = self.layout.operator(BONESET_OT_preserve_volume.bl_idname, text=label)
            for name, value in (asdict(volume_nodes.Settings()) | settings).items():
                setattr(item, name, value)


class BONESET_OT_preserve_volume(LongOperator):
    """Make the selected skinned meshes keep their volume in every pose"""

    bl_idname = "boneset.preserve_volume"
    bl_label = "Keep Volume"

    correction: EnumProperty(name="Correction", items=CORRECTIONS)
    map: EnumProperty(name="Where", items=MAPS)
    group: StringProperty(name="Group", description="The vertex group that says where the volume goes")
    strength: FloatProperty(
        name="Strength", description="1 gives the volume back exactly", default=1.0, min=0.0, max=2.0, subtype="FACTOR"
    )
    blend_power: FloatProperty(
        name="Blend Power", description="More gathers the swelling at the joint", default=1, min=0.1, max=8
    )
    depth_power: FloatProperty(
        name="Depth Power", description="More favours skin that is far from the bone", default=2, min=0, max=8
    )
    muscle: _share("Muscle", "The share of an elbow's or a knee's loss that swells the muscle above it")
    belly: _share("Belly", "The share of the spine's and the hips' loss that swells the belly")

    def invoke(self, context: Context, event: Event) -> set[Any]:
        for ob in chosen_meshes(context)[:1]:
            try:
                current = volume_nodes.read_settings(ob)
            except BonesetError:
                break
            for name, value in asdict(current or volume_nodes.Settings()).items():
                if not self.properties.is_property_set(name, ghost=False):
                    setattr(self, name, value)
        return self.launch(context)

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop(self, "correction")
        self.layout.prop(self, "map")
        if self.map == "GROUP" and (meshes := chosen_meshes(context)):
            self.layout.prop_search(self, "group", meshes[0], "vertex_groups")
        names = ["strength", *(["blend_power"] * (self.map != "GROUP")), *(["depth_power"] * (self.map == "ORGANIC"))]
        for name in names + ["muscle", "belly"] * (self.correction == "REGIONS"):
            self.layout.prop(self, name)

    def steps(self, context: Context) -> Steps[None]:
        meshes = chosen_meshes(context)
        if self.map == "GROUP" and not self.group and meshes and meshes[0].vertex_groups.active:
            self.group = meshes[0].vertex_groups.active.name
        hidden = () if self.correction == "REGIONS" else ("muscle", "belly")
        yield from steps_of(preserve_volume)(meshes, **self.as_keywords(ignore=hidden))


class BONESET_OT_bake_volume(LongOperator):
    """Turn the volume correction into animated shape keys, which export and need no Boneset"""

    bl_idname = "boneset.bake_volume"
    bl_label = "Bake to Shape Keys"

    frame_start: IntProperty(name="Start", description="The scene's by default", options={"SKIP_SAVE"})
    frame_end: IntProperty(name="End", description="The scene's by default", options={"SKIP_SAVE"})
    step: IntProperty(name="Step", description="Frames from one shape key to the next", default=1, min=1)

    def fill_range(self, context: Context) -> None:
        adopt_settings(self, context.scene, ("frame_start", "frame_end"))

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self.fill_range(context)
        self._asked = True
        return context.window_manager.invoke_props_dialog(self)

    def execute(self, context: Context) -> set[Any]:
        if not getattr(self, "_asked", False):
            return super().execute(context)
        # The dialog's OK, unlike a script or a redo, may go on as a modal operator.
        self._asked = False
        return self.launch(context)

    def steps(self, context: Context) -> Steps[None]:
        self.fill_range(context)
        yield from steps_of(bake_volume)(
            chosen_meshes(context), frames=(self.frame_start, self.frame_end), step=self.step
        )


class BONESET_OT_bake_correctives(LongOperator):
    """Turn the volume correction into a few driven shape keys for each joint, which serve any clip and any engine"""

    bl_idname = "boneset.bake_correctives"
    bl_label = "Bake Correctives"

    most: IntProperty(name="Keys", description="The most shape keys for one joint", default=2, min=1, max=4)

    def steps(self, context: Context) -> Steps[None]:
        names = yield from steps_of(bake_correctives)(chosen_meshes(context), keys=self.most)
        self.report({"INFO"}, f"Made {len(names)} shape keys")


class BONESET_OT_compare_volume(BonesetOperator):
    """Show the selected meshes as they are without the volume correction, or with it again"""

    bl_idname = "boneset.compare_volume"
    bl_label = "Before and After"

    def run(self, context: Context) -> None:
        meshes = checked_meshes(chosen_meshes(context))
        for ob in meshes:
            require_editable(ob)
        shows = not any(map(volume_bake.is_shown, meshes))
        for ob in meshes:
            volume_bake.show(ob, shows)


class BONESET_OT_remove_volume(BonesetOperator):
    """Take the volume correction off the selected meshes, live or baked"""

    bl_idname = "boneset.remove_volume"
    bl_label = "Remove Volume Correction"

    def run(self, context: Context) -> None:
        remove_volume(chosen_meshes(context))


def draw_buttons(layout: UILayout, context: Context) -> None:
    meshes = chosen_meshes(context)
    live = [ob for ob in meshes if volume_nodes.KEY in ob]
    baked = any(map(volume_bake.is_baked, meshes))
    row = layout.row(align=True)
    if baked:
        row.label(text="Baked into shape keys", icon="SHAPEKEY_DATA")
    else:
        row.operator("boneset.preserve_volume", text="Adjust Volume" if live else "Keep Volume", icon="MOD_SOFT")
        row.menu(BONESET_MT_volume_presets.__name__, text="", icon="PRESET")
    if live or baked:
        with suppress(BonesetError):
            icon: Any = "HIDE_OFF" if any(map(volume_bake.is_shown, meshes)) else "HIDE_ON"
            row.operator(BONESET_OT_compare_volume.bl_idname, text="", icon=icon)
        row.operator("boneset.remove_volume", text="", icon="X")
    if live:
        row = layout.row(align=True)
        row.operator(BONESET_OT_bake_correctives.bl_idname, text="Correctives", icon="DRIVER")
        row.operator("boneset.bake_volume", text="Bake Frames", icon="SHAPEKEY_DATA")
    for problem in filter(None, map(volume_live.problem_of, live)):
        column = layout.column(align=True)
        column.alert = True
        for line in textwrap.wrap(problem, LINE_LENGTH):
            column.label(text=line, translate=False)
