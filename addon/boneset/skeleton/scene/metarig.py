"""A generated skeleton as a Rigify metarig."""

from bpy.types import Object

from boneset_core import Skeleton

from ...scene.armature import new_bone
from ...scene.rigify import enable_rigify
from ...scene.state import editing
from .bones import gather, in_rig, renamed

# Role: (rig type, the fewest bones that it takes, the most).
TYPES = {
    "SPINE": ("spines.basic_spine", 3, 64),
    "NECK": ("spines.super_head", 1, 64),
    "TAIL": ("spines.basic_tail", 2, 64),
    "ARM": ("limbs.arm", 3, 3),
    "LEG": ("limbs.leg", 4, 4),
    "FRONT_LEG": ("limbs.paw", 4, 4),
    "HIND_LEG": ("limbs.paw", 4, 4),
    "FINGER": ("limbs.super_finger", 2, 64),
}
TRUNK = {"SPINE", "NECK", "TAIL", "GIRDLE"}


def make_metarig(rig: Object, skeleton: Skeleton) -> None:
    enable_rigify()
    names, types = skeleton.names, [_type(role, len(bones)) for role, bones, *_ in skeleton._limbs]
    groups: dict[str, list[str]] = {}
    with editing(rig) as bones:
        for (role, chain, _, heel), kind in zip(skeleton._limbs, types, strict=True):
            # A connected first bone would lengthen its parent's chain.
            bones[names[chain[0]]].use_connect = False
            group = "Torso" if role in TRUNK else "Fingers" if role == "FINGER" else "Limbs"
            groups.setdefault(group, []).extend(names[bone] for bone in chain)
            if kind == "limbs.leg" and heel:
                foot = bones[names[chain[2]]]
                inner, outer = in_rig(skeleton, heel)
                groups[group].append(new_bone(bones, renamed(foot.name, "_heel"), inner, outer, foot).name)
    for (role, chain, *_), kind in zip(skeleton._limbs, types, strict=True):
        pose = rig.pose.bones[names[chain[0]]]
        pose.rigify_type, parameters = kind, pose.rigify_parameters
        if kind == "spines.basic_spine":
            parameters.pivot_pos = len(chain) // 2
        elif role == "NECK" and kind == TYPES[role][0]:
            parameters.connect_chain = types[0] == "spines.basic_spine"
        elif kind == "spines.basic_tail":
            parameters.connect_chain = False
        elif kind in {"limbs.arm", "limbs.leg", "limbs.paw"}:
            parameters.rotation_axis = "x"
        elif kind == "limbs.super_finger":
            parameters.primary_rotation_axis = "X"
    # Rigify refuses a metarig none of whose collections has a button.
    for row, (group, members) in enumerate(groups.items(), 1):
        gather(rig, group, members).rigify_ui_row = row


def _type(role: str, bones: int) -> str:
    kind, fewest, most = TYPES.get(role, ("", 0, 0))
    if fewest <= bones <= most:
        return kind
    return "basic.super_copy" if bones == 1 else "limbs.simple_tentacle"
