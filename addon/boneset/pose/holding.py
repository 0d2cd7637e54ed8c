"""What posing must keep: pinned bones, fixed and free ends of limbs, and contacts. All is saved with the rig."""

from collections.abc import Iterable
from typing import Literal

from bpy.types import Object

from ..common.checks import require_choice
from ..common.errors import BonesetError
from ..scene.armature import checked_bones, checked_rig, require_bone
from .scene.pose_record import read_holds, write_holds
from .scene.poser import Poser


def pin_pose(rig: Object, bones: Iterable[str], *, pinned: bool = True) -> None:
    """From now on, posing leaves these bones where it finds them. With `pinned` False, it no longer does."""
    names = checked_bones(checked_rig(rig), bones)
    holds = read_holds(rig)
    holds.pins = [name for name in holds.pins if name not in names] + (names if pinned else [])
    write_holds(rig, holds)


def set_limb_end(rig: Object, limb: str, state: Literal["FIXED", "FREE"] | None) -> None:
    """Makes a limb's end stay in place or go with the body. With None, it stays in IK and goes along in FK."""
    if state is not None:
        require_choice("state", state, ("FIXED", "FREE"))
    poser = Poser(rig)
    bones = {name: bone for name, bone, _ in poser.figure.limb_ends()}
    if not isinstance(limb, str) or limb not in bones:
        raise BonesetError(f"'{rig.name}' has no limb named '{limb}': its limbs are {', '.join(map(repr, bones))}")
    holds = read_holds(rig)
    holds.ends.pop(bones[limb], None)
    holds.ends |= {bones[limb]: state} if state else {}
    write_holds(rig, holds)
    poser.keep_map()


def set_contact(rig: Object, bone: str, other_rig: Object, other_bone: str, *, held: bool = True) -> None:
    """From now on, posing keeps the two bones together as it finds them. They may be of one rig or of two."""
    require_bone(checked_rig(rig), bone)
    require_bone(checked_rig(other_rig), other_bone)
    if (rig, bone) == (other_rig, other_bone):
        raise BonesetError(f"'{bone}' of '{rig.name}' cannot hold itself: give two bones")
    ours, theirs = (bone, other_rig, other_bone), (other_bone, rig, bone)
    # A record that cannot be read must stop it before either rig has changed.
    holds, _ = read_holds(rig), read_holds(other_rig)
    holds.contacts = [contact for contact in holds.contacts if contact != ours] + ([ours] if held else [])
    write_holds(rig, holds)
    if theirs in (holds := read_holds(other_rig)).contacts:
        holds.contacts.remove(theirs)
        write_holds(other_rig, holds)
