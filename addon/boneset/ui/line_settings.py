"""The settings that every tool for posing and animating shares. The session keeps them, and operators take copies."""

from typing import Any

from bpy.props import BoolProperty, BoolVectorProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, UILayout

from ..common.errors import BonesetError
from .tools import FRESH, adopt_settings

SHAPES = [
    ("DRAWN", "Drawn", "Use the stroke as it is"),
    ("C", "C", "Use the nearest curve that bends one way"),
    ("S", "S", "Use the nearest curve that changes its bend at most once"),
]
ROOTS = [
    ("AUTO", "Auto", "Move the body onto the stroke when the line passes its root"),
    ("ALWAYS", "Always", "Move the body onto the stroke, even for a limb"),
    ("NEVER", "Never", "Pose on the spot"),
]
DEPTHS = [
    ("AUTO", "Auto", "Keep depth, but swing a limb that points at the viewer out to a longer stroke"),
    ("KEEP", "Keep", "Turn only in the plane of the view"),
    ("FIT", "Fit", "Tilt bones toward or away from the viewer until they show as long as the stroke"),
]
SPACES = [("WORLD", "World", "Lock the axes of the world"), ("LOCAL", "Local", "Lock each control's own axes")]
SHARINGS = [
    ("SYNCHRONISED", "Synchronised", "Each chosen line takes the whole stroke, where it stands"),
    ("SHARED", "Shared", "Each chosen line takes the stretch of the stroke that is nearest it"),
]

# An operator that a script calls has these off. One that the user starts takes the session's.
ON_IN_TOOLS = {
    "use_floor": ("Floor", "Soles stop on the floor and snap to it, and heels lift before feet leave it"),
    "natural": ("Whole Body", "IK hands, poles and lifted feet go with the body, and collar bones with arms"),
    "main_controls": ("Main Controls", "Pose the spine by its few broad controls, where the rig has any"),
}


def switch(name: str, default: bool = False) -> Any:
    label, description = ON_IN_TOOLS[name]
    return BoolProperty(name=label, description=description, default=default, options={"SKIP_SAVE"})


def settings_of(context: Context) -> Any:
    return context.window_manager.boneset_pose


class OnFloor:
    use_floor: switch("use_floor")
    floor_object: StringProperty(
        name="Object", description="What to stand on. With none, the level at which the rig rests", options=FRESH
    )

    def adopt_manner(self: Any, context: Context) -> None:
        adopt_settings(self, settings_of(context), OnFloor.__annotations__)

    def floor(self: Any, context: Context) -> Any:
        if not (self.use_floor and self.floor_object):
            return "REST" if self.use_floor else None
        if (ob := context.scene.objects.get(self.floor_object)) is None:
            raise BonesetError(f"There is no object named '{self.floor_object}': choose another floor")
        return ob

    def draw_floor(self, layout: UILayout, context: Context) -> None:
        row = layout.row(align=True)
        row.use_property_split = False
        row.prop(self, "use_floor", toggle=True)
        row.prop_search(self, "floor_object", context.scene, "objects", text="")


class Mannered(OnFloor):
    natural: switch("natural")
    main_controls: switch("main_controls")
    mirror: BoolProperty(name="Both Sides", description="The other side takes the mirror image", options=FRESH)

    def adopt_manner(self: Any, context: Context) -> None:
        super().adopt_manner(context)
        adopt_settings(self, settings_of(context), ("natural", "main_controls"))
        if context.mode == "POSE" and not self.properties.is_property_set("mirror"):
            self.mirror = context.active_object.pose.use_mirror_x

    def manner(self: Any, context: Context) -> dict[str, Any]:
        return {"floor": self.floor(context), "natural": self.natural, "main_controls": self.main_controls}

    def draw_manner(self, layout: UILayout, context: Context) -> None:
        self.draw_floor(layout, context)
        for name in ("mirror", "natural", "main_controls"):
            layout.prop(self, name)


def draw_shared(layout: UILayout, context: Context) -> None:
    """What is changed from one stroke to the next."""
    if context.mode == "POSE":
        row = layout.row(align=True)
        row.prop(settings_of(context), "use_floor", toggle=True)
        row.prop(context.active_object.pose, "use_mirror_x", text="Both Sides", icon="MOD_MIRROR", toggle=True)


class Poses:
    """How a stroke poses a line."""

    shape: EnumProperty(name="Shape", items=SHAPES, options=FRESH)
    tangents: FloatProperty(
        name="Tangents", description="How much a C or an S keeps the stroke's directions, against its places",
        min=0, max=100, soft_max=1, options=FRESH,
    )  # fmt: skip
    move_root: EnumProperty(name="Move Root", items=ROOTS, options=FRESH)
    stretch: BoolProperty(name="Stretch", description="Squash and stretch bones to the stroke's length", options=FRESH)
    depth: EnumProperty(name="Depth", items=DEPTHS, options=FRESH)
    lock_axes: BoolVectorProperty(name="Lock", description="Do not turn about this axis", subtype="XYZ", options=FRESH)
    lock_space: EnumProperty(name="Lock Space", items=SPACES, options=FRESH)
    sharing: EnumProperty(name="Several Lines", items=SHARINGS, options=FRESH)

    def adopt_line_options(self: Any, context: Context) -> None:
        """The tool's value for each that it was not given."""
        adopt_settings(self, settings_of(context), Poses.__annotations__)

    def line_arguments(self: Any) -> dict[str, Any]:
        axes = "".join(axis for axis, locked in zip("XYZ", self.lock_axes, strict=True) if locked)
        same = {
            name: getattr(self, name) for name in ("shape", "stretch", "depth", "lock_space", "sharing", "tangents")
        }
        return same | {"move_root": {"ALWAYS": True, "NEVER": False}.get(self.move_root), "lock_axes": axes}

    def draw_options(self: Any, layout: UILayout) -> None:
        layout.use_property_split, layout.use_property_decorate = True, False
        layout.row().prop(self, "shape", expand=True)
        for name in ("tangents", "move_root", "depth", "stretch")[self.shape == "DRAWN" :]:
            layout.prop(self, name)
        layout.row(align=True).prop(self, "lock_axes", toggle=True)
        layout.row().prop(self, "lock_space", expand=True)
        layout.prop(self, "sharing")
