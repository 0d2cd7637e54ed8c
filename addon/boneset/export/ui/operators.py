"""The operator that writes a character for an engine."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Menu, PropertyGroup, UILayout

from ...common.progress import Steps, steps_of
from ...scene.armature import checked_rig
from ...scene.channels import players_of, slot_for
from ...ui.base import chosen_rig
from ...ui.progress import LongOperator
from ..data import ENGINES, summary
from ..exporting import export_character
from ..vrm import META

ROOT_MOTIONS = (
    ("AUTO", "As the Engine Likes", "On the root for a game engine, and as animated for the web and VRM"),
    ("KEEP", "As Animated", "Change nothing"),
    ("ROOT", "On the Root", "The root carries the body along"),
    ("HIPS", "On the Hips", "The root stays still"),
    ("IN_PLACE", "In Place", "The body stays where it is"),
)
SKELETON = ("humanoid_names", "t_pose", "twist", "face", "helpers")
# Each of the operator's terms, with VRM's field.
TERMS = {
    "title": "name", "author": "authors", "avatar": "avatarPermission", "commercial": "commercialUsage",
    "modification": "modification", "redistribution": "allowRedistribution", "licence": "otherLicenseUrl",
}  # fmt: skip


def _term(name: str, field: str, *labels: str) -> Any:
    return EnumProperty(name=name, items=[(value, label, "") for value, label in zip(META[field], labels, strict=True)])


class BonesetExportClip(PropertyGroup):
    """Its name is the action's."""

    use: BoolProperty(name="Export")


class BONESET_OT_export_character(LongOperator):
    """Write the active armature's character, with a game skeleton and its clips. The scene stays as it is"""

    bl_idname = "boneset.export_character"
    bl_label = "Export Character"
    bl_options = set()  # noqa: RUF012
    follows_browser = True

    filepath: StringProperty(subtype="FILE_PATH", options={"HIDDEN"})
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    filter_glob: StringProperty(default="*.glb;*.gltf;*.fbx;*.vrm", options={"HIDDEN"})
    engine: EnumProperty(name="For", items=[(name, target.label, "") for name, target in ENGINES.items()])
    humanoid_names: BoolProperty(name="Engine's Names", description="Name a humanoid's joints as the engine does")
    t_pose: BoolProperty(name="T-Pose", description="A humanoid stands in a T when no clip plays. A VRM always does")
    twist: BoolProperty(name="Twist Bones", description="Keep them, or give their skin to the limb", default=True)
    face: BoolProperty(name="Face Bones", description="Keep them, or give their skin to the head", default=True)
    helpers: BoolProperty(name="Helper Joints", description="Add joints where a bone bends or stretches", default=True)
    max_influences: IntProperty(
        name="Influences", description="The most joints on a vertex; 0 for the engine's usual", min=0, max=32
    )
    root_motion: EnumProperty(name="Root Motion", items=ROOT_MOTIONS)
    split: BoolProperty(name="A File for Each Clip", description="Write the character, and each clip beside it")
    clips: CollectionProperty(type=BonesetExportClip, options={"HIDDEN", "SKIP_SAVE"})
    title: StringProperty(name="Name", description="What the avatar is called", options={"SKIP_SAVE"})
    author: StringProperty(name="Author", description="Who made the avatar")
    avatar: _term("Who May Wear It", "avatarPermission", "Only the Author", "Those with a Licence", "Everyone")
    commercial: _term("Commercial Use", "commercialUsage", "None", "By Persons", "By Companies Too")
    modification: _term("Changes", "modification", "Prohibited", "Allowed", "Allowed, and Passed On")
    redistribution: BoolProperty(name="May Be Passed On", description="Others may hand the file on")
    licence: StringProperty(name="Other Licence", description="The address of a further licence")

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Select the character's armature")
        return chosen_rig(context) is not None

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if self.properties.is_property_set("filepath", ghost=False):
            return self.launch(context)
        rig = chosen_rig(context)
        own = {user.action for user in players_of(rig)}
        for action in (action for action in bpy.data.actions if action in own or slot_for(action, rig)[1]):
            clip = self.clips.add()
            clip.name, clip.use = action.name, action in own
        self._asked, self.filepath = (
            True,
            self.filepath or str(Path(bpy.data.filepath or bpy.path.clean_name(rig.name))),
        )
        self.check(context)
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def check(self, context: Context) -> bool:
        """The suffix follows the engine."""
        path, suffixes = Path(self.filepath), ENGINES[self.engine].suffixes
        if not path.name or path.suffix.lower() in suffixes:
            return False
        is_known = path.suffix.lower() in {".blend", *(each for target in ENGINES.values() for each in target.suffixes)}
        self.filepath = str(path.with_suffix(suffixes[0])) if is_known else self.filepath + suffixes[0]
        return True

    def execute(self, context: Context) -> set[Any]:
        if not getattr(self, "_asked", False):
            return super().execute(context)
        self._asked = False
        self.check(context)
        return self.relaunch(clips=[{"name": clip.name, "use": clip.use} for clip in self.clips])

    def steps(self, context: Context) -> Steps[None]:
        rig, is_vrm = checked_rig(chosen_rig(context)), self.engine == "VRM"
        chosen = [clip.name for clip in self.clips if clip.use]
        is_usual = not self.clips or set(chosen) == {user.action.name for user in players_of(rig)}
        result = yield from steps_of(export_character)(
            rig,
            bpy.path.abspath(self.filepath),
            self.engine,
            actions=None if is_usual else chosen,
            max_influences=min(self.max_influences, ENGINES[self.engine].most_influences) or None,
            root_motion=self.root_motion,
            split=self.split and not is_vrm,
            meta={field: getattr(self, name) for name, field in TERMS.items()} if is_vrm else None,
            **{name: getattr(self, name) for name in SKELETON},
        )
        self.report({"WARNING" if result.warnings else "INFO"}, ". ".join([summary(result), *result.warnings]))

    def draw(self, context: Context) -> None:
        layout, is_vrm = self.layout, self.engine == "VRM"
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.prop(self, "engine")
        column = layout.column(heading="Skeleton")
        for name in (*(name for name in SKELETON if not (is_vrm and name == "t_pose")), "max_influences"):
            column.prop(self, name)
        if self.clips:
            column = layout.column(heading="Clips")
            for clip in self.clips:
                column.prop(clip, "use", text=clip.name, translate=False)
            for name in ("root_motion", *(() if is_vrm else ("split",))):
                layout.prop(self, name)
        for name in TERMS if is_vrm else ():
            layout.prop(self, name)


def draw_buttons(layout: UILayout, context: Context) -> None:
    grid = layout.grid_flow(row_major=True, columns=3, even_columns=True, align=True)
    for name, target in ENGINES.items():
        grid.operator(BONESET_OT_export_character.bl_idname, text=target.label.split()[0]).engine = name


def _in_menu(menu: Menu, context: Context) -> None:
    menu.layout.operator(BONESET_OT_export_character.bl_idname, text="Character for an Engine (Boneset)")


@contextmanager
def attached() -> Iterator[None]:
    bpy.types.TOPBAR_MT_file_export.append(_in_menu)
    try:
        yield
    finally:
        bpy.types.TOPBAR_MT_file_export.remove(_in_menu)
