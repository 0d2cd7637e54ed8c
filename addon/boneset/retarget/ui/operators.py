"""The operators that put a clip on a rig, and those of the map."""

from pathlib import Path
from typing import Any

from bpy.props import BoolProperty, CollectionProperty, EnumProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object, OperatorFileListElement
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ...common.errors import BonesetError
from ...common.notes import quoted
from ...common.progress import Steps, steps_of
from ...scene.armature import checked_rig
from ...ui.base import BonesetOperator, chosen_rig
from ...ui.progress import LongOperator
from ..carrying import solve_actions
from ..maps import checked_map, export_motion_map
from ..playing import import_motion, motion_map, retarget_motion
from ..scene.files import SUFFIXES
from .settings import show_map, shown_map, source_of

ROOT_MOTIONS = (
    ("HIPS", "On the Hips", "The hips carry the body along"),
    ("ROOT", "On the Root", "The root bone does, as game engines like it"),
    ("IN_PLACE", "In Place", "The body stays where it is"),
)


def _source(context: Context) -> Object:
    """The panel's, or else the other selected armature."""
    others = [ob for ob in context.view_layer.objects.selected if ob.type == "ARMATURE" and ob != chosen_rig(context)]
    if (source := source_of(context) or next(iter(others), None)) is None:
        raise BonesetError("There is no source: choose the armature that moves, or select it before the rig")
    return source


class MotionOptions:
    root_motion: EnumProperty(name="Root Motion", items=ROOT_MOTIONS)
    use_range: BoolProperty(name="Frame Range", description="Take only some of the clip", options={"SKIP_SAVE"})
    frame_start: IntProperty(name="Start", description="The first frame of the clip that is taken", default=1)
    frame_end: IntProperty(name="End", description="The last frame of the clip that is taken", default=48)
    mirror: BoolProperty(name="Mirror", description="Left becomes right")
    loop: BoolProperty(name="Loop", description="Make the last pose the first again")
    tolerance: FloatProperty(
        name="Thin Keys", description="Degrees that a bone may be off, for fewer keys", min=0, max=45, soft_max=5
    )
    nla: BoolProperty(name="Into the NLA", description="Put the action on a new track")
    clearance: BoolProperty(name="Arms Out of Body", description="Keep them out of the trunk and head", default=True)

    def keywords(self: Any, context: Context, rig: Object) -> dict[str, Any]:
        given = {
            name: getattr(self, name) for name in ("root_motion", "mirror", "loop", "tolerance", "nla", "clearance")
        }
        frames = (self.frame_start, self.frame_end) if self.use_range else None
        return given | {"frames": frames, "bone_map": shown_map(context, rig)}

    def draw(self: Any, context: Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        span = ("frame_start", "frame_end") if self.use_range else ()
        for name in ("root_motion", "use_range", *span, "mirror", "loop", "clearance", "tolerance", "nla"):
            self.layout.prop(self, name)


class BONESET_OT_retarget_motion(MotionOptions, LongOperator):
    """Give the active armature a new action that plays the source's"""

    bl_idname = "boneset.retarget_motion"
    bl_label = "Retarget"

    def steps(self, context: Context) -> Steps[None]:
        rig = checked_rig(chosen_rig(context))
        action = yield from steps_of(retarget_motion)(_source(context), rig, **self.keywords(context, rig))
        self.report({"INFO"}, f"'{rig.name}' has the new action '{action.name}'")


class BONESET_OT_import_motion(MotionOptions, LongOperator):
    """Give the active armature the clips in BVH, FBX, glTF or .blend files"""

    bl_idname = "boneset.import_motion"
    bl_label = "Clips from Files"
    follows_browser = True

    directory: StringProperty(subtype="DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    files: CollectionProperty(type=OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"})
    filter_glob: StringProperty(default=";".join(f"*{suffix}" for suffix in SUFFIXES), options={"HIDDEN"})

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if self.files:
            return self.launch(context)
        self._asked = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> set[Any]:
        if not getattr(self, "_asked", False):
            return super().execute(context)
        self._asked = False
        return self.relaunch(files=[{"name": file.name} for file in self.files] or [{"name": ""}])

    def steps(self, context: Context) -> Steps[None]:
        rig, paths = checked_rig(chosen_rig(context)), [Path(self.directory, file.name) for file in self.files]
        made = yield from steps_of(import_motion)(paths, rig, **self.keywords(context, rig))
        self.report({"INFO"}, f"'{rig.name}' has the new actions {quoted(action.name for action in made)}")


class BONESET_OT_solve_actions(LongOperator):
    """Key the body in this fitted rig's actions on every frame, with planted feet and arms that stay out of it"""

    bl_idname = "boneset.solve_actions"
    bl_label = "Solve Fitted Actions"

    def steps(self, context: Context) -> Steps[None]:
        solved = yield from steps_of(solve_actions)(chosen_rig(context))
        self.report({"INFO"}, f"Solved {quoted(action.name for action in solved)}")


class BONESET_OT_find_motion_map(BonesetOperator):
    """Show which bone of the source each joint of the active armature follows, to correct it"""

    bl_idname = "boneset.find_motion_map"
    bl_label = "Show Map"
    bl_options = set()  # noqa: RUF012

    def run(self, context: Context) -> None:
        rig, source = checked_rig(chosen_rig(context)), _source(context)
        found = motion_map(source, rig)
        context.window_manager.boneset_motion.source = source.name
        show_map(context, rig, found)


class MapFile(BonesetOperator):
    bl_options = set()  # noqa: RUF012
    filename_ext = ".json"

    filter_glob: StringProperty(default="*.json", options={"HIDDEN"})


class BONESET_OT_export_motion_map(MapFile, ExportHelper):
    """Save the map as a JSON file"""

    bl_idname = "boneset.export_motion_map"
    bl_label = "Save Map"

    def run(self, context: Context) -> None:
        rig = checked_rig(chosen_rig(context))
        export_motion_map(shown_map(context, rig) or motion_map(_source(context), rig), self.filepath)


class BONESET_OT_import_motion_map(MapFile, ImportHelper):
    """Use a map that was saved"""

    bl_idname = "boneset.import_motion_map"
    bl_label = "Open Map"

    def run(self, context: Context) -> None:
        show_map(context, checked_rig(chosen_rig(context)), checked_map(self.filepath))
