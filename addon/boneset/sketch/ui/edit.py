"""What gestures do, as operators and menus."""

import json
import math
from collections.abc import Sequence
from typing import Any

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event, Menu, Object, UILayout

from boneset_core._native import Sketch

from ...common.errors import BonesetError, blaming
from ...scene.selection import selected_bones
from ...ui.base import BonesetOperator, Polled
from ...ui.tools import adopt_settings, redraw_viewports
from ..scene import sketch_store
from ..sketching import convert_strokes, make_sketch_template
from .settings import Converts, embedding_meshes, settings_of

Stretch = tuple[int, float, float]
COMMANDS = [
    ("FLATTEN", "Flatten", "Make the depth change evenly, and keep the shape that was drawn"),
    ("STRAIGHTEN", "Straighten", "Make it a straight line"),
    ("POLYGONIZE", "Polygonize", "Leave only the joints, with straight lines between"),
]
EDITS = [("REVERSE", "Reverse", "Make the strokes run the other way"), *COMMANDS]


def sketched_rig(context: Context) -> Polled:
    return context.edit_object if context.mode == "EDIT_ARMATURE" else None


def sketch_in(context: Context) -> Sketch | None:
    """The active armature's strokes, if it has any that can be read."""
    rig = sketched_rig(context)
    try:
        return sketch_store.read_sketch(rig) if rig and sketch_store.has_sketch(rig) else None
    except BonesetError:
        return None


def whole(ids: Sequence[int]) -> list[Stretch]:
    return [(each, 0, math.inf) for each in ids]


class SketchOperator(BonesetOperator):
    """Subclasses define `change`. The sketch is stored only if that succeeds."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return sketched_rig(context) is not None

    def change(self, context: Context, rig: Object, sketch: Sketch) -> None:
        raise NotImplementedError

    def run(self, context: Context) -> None:
        rig = sketch_store.checked_armature(sketched_rig(context))
        sketch = sketch_store.read_sketch(rig)
        with blaming(rig.name):
            self.change(context, rig, sketch)
        sketch_store.write_sketch(rig, sketch)
        redraw_viewports()


class OnStrokes(SketchOperator):
    """Runs only on a sketch that suits it. Otherwise its key does what it does in any other tool."""

    need = "Draw a stroke first"

    @staticmethod
    def suits(sketch: Sketch) -> bool:
        return True

    @classmethod
    def can_run(cls, context: Context) -> bool:
        return (sketch := sketch_in(context)) is not None and cls.suits(sketch)

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set(cls.need)
        # Adjusting an operator polls it before undoing it, when its strokes are gone.
        done = context.window_manager.operators
        is_last = bool(done) and done[-1].bl_idname == cls.__name__ and issubclass(cls, Converts)
        return sketched_rig(context) is not None and (is_last or cls.can_run(context))

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return self.execute(context) if self.can_run(context) else {"PASS_THROUGH"}


class OnSelected(OnStrokes):
    need = "Select a stroke: Shift-click it"

    @staticmethod
    def suits(sketch: Sketch) -> bool:
        return bool(sketch.selected)


class OnOpen(OnStrokes):
    need = "No stroke is being drawn"

    @staticmethod
    def suits(sketch: Sketch) -> bool:
        return sketch.open is not None


def convert(operator: Any, context: Context, rig: Object, sketch: Sketch, ids: Sequence[int]) -> None:
    if not ids:
        raise BonesetError(f"'{rig.name}' has no strokes: draw one first")
    adopt_settings(operator, settings_of(context), Converts.__annotations__)
    names = convert_strokes(
        rig, sketch, ids, operator.conversion(rig), settings_of(context).snap, embedding_meshes(context)
    )
    operator.report({"INFO"}, f"Added {len(names)} bones" if len(names) != 1 else "Added 1 bone")


class BONESET_OT_sketch_convert(Converts, OnStrokes):
    """Turn the selected strokes into bones, or all of them if none is selected"""

    bl_idname = "boneset.sketch_convert"
    bl_label = "Convert to Bones"

    need = "Draw a stroke, and finish it"

    @staticmethod
    def suits(sketch: Sketch) -> bool:
        return sketch.open is None

    def change(self, context: Context, rig: Object, sketch: Sketch) -> None:
        convert(self, context, rig, sketch, sketch.selected or sketch.ids)

    def draw(self, context: Context) -> None:
        self.draw_conversion(self.layout)


class BONESET_OT_sketch_finish(Converts, OnOpen):
    """End the stroke that is being drawn"""

    bl_idname = "boneset.sketch_finish"
    bl_label = "Finish Stroke"

    def change(self, context: Context, rig: Object, sketch: Sketch) -> None:
        if (finished := sketch.close()) is not None and settings_of(context).quick:
            convert(self, context, rig, sketch, [finished])

    def draw(self, context: Context) -> None:
        if settings_of(context).quick:
            self.draw_conversion(self.layout)


class BONESET_OT_sketch_cancel(OnOpen):
    """Drop the stroke that is being drawn"""

    bl_idname = "boneset.sketch_cancel"
    bl_label = "Cancel Stroke"

    def change(self, context: Context, rig: Object, sketch: Sketch) -> None:
        sketch.apply("DELETE", whole([each for each in sketch.ids if each == sketch.open]))


class BONESET_OT_sketch_delete(OnSelected):
    """Delete the selected strokes"""

    bl_idname = "boneset.sketch_delete"
    bl_label = "Delete Strokes"

    def change(self, context: Context, rig: Object, sketch: Sketch) -> None:
        sketch.apply("DELETE", whole(sketch.selected))


class BONESET_OT_sketch_edit(OnSelected):
    """Change the selected strokes"""

    bl_idname = "boneset.sketch_edit"
    bl_label = "Edit Strokes"

    action: EnumProperty(name="Action", items=EDITS)
    # The parts that the command gesture marked, as JSON.
    stretches: StringProperty(options={"HIDDEN", "SKIP_SAVE"})

    def change(self, context: Context, rig: Object, sketch: Sketch) -> None:
        marked = [tuple(stretch) for stretch in json.loads(self.stretches or "[]")]
        sketch.apply(self.action, marked or whole(sketch.selected))


class BONESET_OT_sketch_select_all(OnStrokes):
    """Select every stroke, or none if all are selected"""

    bl_idname = "boneset.sketch_select_all"
    bl_label = "Select All Strokes"

    def change(self, context: Context, rig: Object, sketch: Sketch) -> None:
        sketch.select([] if sketch.selected == sketch.ids else sketch.ids)


class BONESET_OT_sketch_clear(BonesetOperator):
    """Delete all of this armature's strokes"""

    bl_idname = "boneset.sketch_clear"
    bl_label = "Clear Sketch"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return (rig := sketched_rig(context)) is not None and sketch_store.has_sketch(rig)

    def run(self, context: Context) -> None:
        sketch_store.write_sketch(sketched_rig(context), None)
        redraw_viewports()


class BONESET_OT_sketch_make_template(BonesetOperator):
    """Keep the selected bones, with their constraints and drivers, as a template to fit to strokes"""

    bl_idname = "boneset.sketch_make_template"
    bl_label = "Template from Selected Bones"

    name: StringProperty(
        name="Name", description="What the template is called in the tool's header", default="Template"
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode in {"EDIT_ARMATURE", "POSE"}

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> None:
        rig, settings = context.active_object, settings_of(context)
        settings.template = make_sketch_template(rig, selected_bones(rig), self.name).name
        settings.method = "TEMPLATE"


def offer_commands(stretches: Sequence[Stretch]) -> None:
    def draw(menu: Menu, context: Context) -> None:
        _draw_edits(menu.layout, COMMANDS, json.dumps(stretches))

    bpy.context.window_manager.popup_menu(draw, title="Command")


def _draw_edits(layout: UILayout, edits: Sequence[tuple[str, str, str]], stretches: str = "") -> None:
    for action, label, _ in edits:
        button = layout.operator(BONESET_OT_sketch_edit.bl_idname, text=label)
        button.action, button.stretches = action, stretches


class BONESET_MT_sketch(Menu):
    bl_label = "Sketch"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        layout.operator(BONESET_OT_sketch_convert.bl_idname, icon="BONE_DATA")
        layout.separator()
        layout.operator("boneset.sketch_gesture", text="Insert Joint").on_click = "INSERT"
        layout.operator("boneset.sketch_gesture", text="Trim").on_click = "TRIM"
        _draw_edits(layout, EDITS)
        layout.separator()
        for operator in (BONESET_OT_sketch_select_all, BONESET_OT_sketch_delete, BONESET_OT_sketch_clear):
            layout.operator(operator.bl_idname)
        layout.separator()
        layout.operator(BONESET_OT_sketch_make_template.bl_idname)


class BONESET_MT_sketch_context(Menu):
    """The same, on the button that finishes a stroke while one is open."""

    bl_label = "Sketch"
    draw = BONESET_MT_sketch.draw

    @classmethod
    def poll(cls, context: Context) -> bool:
        return getattr(sketch_in(context), "open", None) is None
