"""The humanoid under the names of Unreal's mannequin and of Mixamo, and the bones that a game rig may add."""

from collections.abc import Collection, Iterator
from math import pi
from typing import Any

from bpy.types import Object
from mathutils import Matrix, Vector

from ...scene.armature import new_bone
from ...scene.state import editing
from .humanoid import ARM, AXIS, FORWARD, LEG, SIDE, SPINE, UP, Chain, add_chains, build_humanoid

DOWN, CROWN = (0, 0, -1), AXIS[2][-1]
FINGERS = SIDE[2:7]
# Mixamo's files are in centimetres with Y up, and its clips move the hips in those units.
MIXAMO_SPACE = Matrix.Rotation(pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)
EYE, JAW = ((0.032, -0.07, 1.645), (0.032, -0.095, 1.645)), ((0, -0.005, 1.6), (0, -0.085, 1.545))
# For each template: its head, its words for the sides, its eye and its jaw.
FACES = {
    "game": ("Head", ("Left", "Right"), "{}Eye", "Jaw"),
    "mixamo": ("mixamorig:Head", ("Left", "Right"), "mixamorig:{}Eye", "mixamorig:Jaw"),
    "unreal": ("head", ("l", "r"), "eye_{}", "jaw"),
}
# Each twist bone's parent and name, where along its parent it starts, and the bone whose twist it takes a share of.
Twist = tuple[str, str, float, str | None]
TWISTS: dict[str, tuple[Twist, ...]] = {
    "game": (
        ("{}UpperArm", "{}UpperArmTwist", 0, "{}UpperArm"), ("{}LowerArm", "{}LowerArmTwist", 0.6, "{}Hand"),
        ("{}UpperLeg", "{}UpperLegTwist", 0, "{}UpperLeg"),
    ),
    "unreal": tuple(
        (f"{long}_{{}}", f"{long}_twist_0{number}_{{}}", share, twisted and f"{twisted}_{{}}")
        for long, shares, twisted in (
            ("upperarm", (1 / 3, 2 / 3), "upperarm"), ("lowerarm", (2 / 3, 1 / 3), "hand"),
            ("thigh", (1 / 3, 2 / 3), "thigh"), ("calf", (2 / 3, 1 / 3), None),
        )
        for number, share in enumerate(shares, 1)
    ),
}  # fmt: skip
# The most that a twist bone turns against its own limb.
COUNTER = 0.7


def build_unreal(rig: Object) -> None:
    """The mannequin of Unreal Engine 5. Its bones run along Y here, and are turned to its axes when exported."""
    heights = (0.95, 0.99, 1.06, 1.14, 1.22, 1.33, 1.48, 1.525, 1.57)
    depths = (0.01, 0.008, 0.005, 0.005, 0.006, 0.011, 0.02, 0.01, 0)
    names = ("pelvis", *(f"spine_0{number}" for number in range(1, 6)), "neck_01", "neck_02", "head")
    axis: Chain = ("root", names, (*((0, y, z) for y, z in zip(depths, heights, strict=True)), CROWN), FORWARD)
    side: list[Chain] = [
        ("spine_05", ("clavicle_{}",), SIDE[0][2], UP),
        ("clavicle_{}", ("upperarm_{}", "lowerarm_{}", "hand_{}"), ARM, UP),
        *_unreal_fingers(),
        ("pelvis", ("thigh_{}", "calf_{}"), LEG, FORWARD),
        ("calf_{}", ("foot_{}", "ball_{}"), SIDE[-1][2], UP),
    ]
    build_humanoid(rig, axis, side, ("l", "r"))
    with editing(rig) as bones:
        for name, parent, like in (
            ("ik_foot_root", "root", "root"),
            ("ik_foot_l", "ik_foot_root", "foot_l"), ("ik_foot_r", "ik_foot_root", "foot_r"),
            ("ik_hand_root", "root", "root"), ("ik_hand_gun", "ik_hand_root", "hand_r"),
            ("ik_hand_l", "ik_hand_gun", "hand_l"), ("ik_hand_r", "ik_hand_gun", "hand_r"),
        ):  # fmt: skip
            new_bone(bones, name, bones[like].head, bones[like].tail, bones[parent]).roll = bones[like].roll


def _unreal_fingers() -> Iterator[Chain]:
    for name, (_, _, joints, z_axis) in zip(("thumb", "index", "middle", "ring", "pinky"), FINGERS, strict=True):
        names = tuple(f"{name}_0{number}_{{}}" for number in (1, 2, 3))
        if name != "thumb":
            x, y, z = Vector(ARM[2]).lerp(joints[0], 0.3)
            names, joints = (f"{name}_metacarpal_{{}}", *names), ((x, y, z), *joints)
        yield "hand_{}", names, joints, z_axis


def build_mixamo(rig: Object) -> None:
    def chain(parent: str, names: str, joints: tuple, z_axis: tuple) -> Chain:
        return parent and f"mixamorig:{parent}", tuple(f"mixamorig:{name}" for name in names.split()), joints, z_axis

    fingers = zip(("Thumb", "Index", "Middle", "Ring", "Pinky"), FINGERS, strict=True)
    side = [
        chain("Spine2", "{}Shoulder", SIDE[0][2], DOWN),
        chain("{}Shoulder", "{}Arm {}ForeArm {}Hand", ARM, DOWN),
        *(
            chain("{}Hand", " ".join(f"{{}}Hand{name}{number}" for number in (1, 2, 3)), own[2], DOWN)
            for name, own in fingers
        ),
        chain("Hips", "{}UpLeg {}Leg", LEG, FORWARD),
        chain("{}Leg", "{}Foot {}ToeBase", SIDE[-1][2], UP),
    ]
    build_humanoid(rig, chain("", "Hips Spine Spine1 Spine2 Neck Head", (*SPINE, CROWN), FORWARD), side)


def add_extras(rig: Object, template: str, extras: Collection[str]) -> None:
    skull, sides, eye, jaw = FACES[template]
    signs = list(zip(sides, (1, -1), strict=True))
    twists = TWISTS.get(template, ()) if "TWIST" in extras or template == "unreal" else ()
    with editing(rig) as bones:
        add_chains(bones, [((skull, (eye,), EYE, UP), side, sign) for side, sign in signs if "EYES" in extras])
        add_chains(bones, [((skull, (jaw,), JAW, UP), "", 1)] if "JAW" in extras else [])
        for parent, name, share, _ in twists:
            for long, side in ((bones[parent.format(side)], side) for side in sides):
                head, tail = (long.head.lerp(long.tail, each) for each in (share, share + 0.3))
                bone = new_bone(bones, name.format(side), head, tail, long)
                bone.roll, bone.use_deform = long.roll, True
    for parent, name, share, twisted in twists:
        for side in sides if twisted else ():
            factor = max(share - 1, -COUNTER) if twisted == parent else share
            _drive_twist(rig, name.format(side), str(twisted).format(side), factor)


def _drive_twist(rig: Object, name: str, twisted: str, factor: float) -> None:
    """A driver, since a rig with no constraints takes clips fastest."""
    rig.pose.bones[name].rotation_mode = "YXZ"
    curve: Any = rig.pose.bones[name].driver_add("rotation_euler", 1)
    driver = curve.driver
    variable = driver.variables.new()
    variable.name, variable.type, driver.expression = "twist", "TRANSFORMS", f"{factor:.3f} * twist"
    target = variable.targets[0]
    target.id, target.bone_target = rig, twisted
    target.transform_type, target.rotation_mode, target.transform_space = "ROT_Y", "SWING_TWIST_Y", "LOCAL_SPACE"
