"""Which of a rig's bones are keyed, and for what."""

import json
from typing import Any

from bpy.types import Object

from ...common.errors import BonesetError
from ...pose import Poser
from ...scene.links import bone_constraints

# A control, its duty as the core names it, and the joint that it serves.
Drive = tuple[str, str, str]
# Rigify's main controls take the trunk's motion, and leave its single vertebrae only the rest.
RIGIFY_TRUNK = {"hips": "PELVIS", "chest": "CHEST"}
# The property that makes a Rigify limb heed its pole.
POLE_SWITCH = "pole_vector"


def is_plain(rig: Object) -> bool:
    return all(constraint.type.startswith("LIMIT") for _, constraint in bone_constraints(rig))


def pole_switches(rig: Object) -> list[Any]:
    return [pose for pose in rig.pose.bones if POLE_SWITCH in pose] if "rig_id" in rig.data else []


def control_drives(rig: Object) -> list[Drive]:
    """From the rig's control map: FK controls, IK targets and poles all at once, so that either mode plays the clip."""
    controls = json.loads(Poser(rig).map.text)
    joints, drives = controls["joints"], []
    for joint in joints:
        # A foot that hangs from the root must be taken along.
        own = rig.data.bones.get(joint["control"] or "")
        is_loose = (
            own is not None and own.name == joint["bone"] and getattr(own.parent, "name", None) != joint["parent"]
        )
        drives += [(joint["control"], "CARRY" if is_loose else "TURN", joint["bone"])]
        drives += [(joint.get("ik_control"), "TURN", joint["bone"])]
    for ik in controls["ik"]:
        if own := [joint["bone"] for joint in joints if ik["limb"] and joint["limb"] == ik["limb"]]:
            drives += [(ik["target"], "TARGET", own[-1]), (ik["pole"], "POLE", own[-1])]
    if "rig_id" in rig.data:
        drives += _first_ik_controls(rig, joints)
        drives += [(name, duty, joints[0]["bone"]) for name, duty in RIGIFY_TRUNK.items()]
    drives.append((controls["root"], "BODY", joints[0]["bone"]))
    return [drive for drive in drives if drive[0] and drive[0] in rig.data.bones]


def _first_ik_controls(rig: Object, joints: list[Any]) -> list[Drive]:
    """Rigify's IK chains begin with a control, whose scale sets the limb's length."""
    bones, drives = rig.data.bones, []
    for pose, ik in bone_constraints(rig):
        chain = [pose.bone, *pose.bone.parent_recursive][: ik.chain_count] if ik.type == "IK" else []
        if chain and not chain[-1].name.startswith("MCH-"):
            own = (
                joint["bone"]
                for joint in joints
                if (bones[joint["bone"]].head_local - chain[-1].head_local).length < 1e-5
            )
            drives += [(chain[-1].name, "TURN", joint) for joint in list(own)[-1:]]
    return drives


def root_of(rig: Object, drives: list[Drive], first_joint: str) -> str:
    body = next((control for control, duty, _ in drives if duty == "BODY"), first_joint)
    above = rig.data.bones[body].parent_recursive
    root = rig.data.bones.get("root") if "rig_id" in rig.data else above[-1] if above else None
    if root is None:
        raise BonesetError(f"'{rig.name}' has no root bone above '{body}': add one, or leave the travel on the hips")
    return root.name
