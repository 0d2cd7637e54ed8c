"""What an engine asks of a character. A fault that spoils the file is an error, and any other a note."""

from collections.abc import Sequence
from math import degrees

import numpy as np

from boneset_core._native import Baked, GameSkeleton

from ..common.errors import BonesetError
from ..common.notes import note, quoted
from .data import ENGINES, Joint, Options
from .scene.parts import Part

# The fifteen that both Unity's Humanoid and VRM require.
LIMBS = ("UpperArm", "LowerArm", "Hand", "UpperLeg", "LowerLeg", "Foot")
REQUIRED = ("Hips", "Spine", "Head", *(side + name for side in ("Left", "Right") for name in LIMBS))
# Metres. Outside these sizes, of any character and of an avatar, the unit is probably wrong.
SIZES, AVATAR_SIZES = (0.05, 50), (0.3, 3.5)
# A vertex that loses more of its weight to the limit is worth a word.
NOTABLE = 0.1


def check_skeleton(rig: str, skeleton: GameSkeleton, joints: Sequence[Joint], options: Options, metres: float) -> None:
    places, label = {joint.human for joint in joints} - {None}, ENGINES[options.engine].label
    if missing := [name for name in REQUIRED if name not in places]:
        lack = f"has no bone for {quoted(missing)}" if places else "is no upright body with two arms and two legs"
        if options.engine == "VRM":
            raise BonesetError(f"'{rig}' {lack}, which VRM requires: fit a humanoid rig, or export it as GLTF")
        if options.engine == "UNITY":
            note(f"'{rig}' {lack}, so in Unity its Animation Type must be Generic")
    if not places and (options.humanoid_names or options.t_pose):
        note(f"'{rig}' is no humanoid, so it keeps its names and its rest pose")
    least, most = AVATAR_SIZES if options.engine == "VRM" else SIZES
    if not least <= (size := skeleton.size * metres) <= most:
        note(f"'{rig}' will be {size:.3g} m across in {label}: if that is wrong, scale it or set the scene's unit")
    if skeleton.turned:
        note(f"'{rig}' is turned by {degrees(skeleton.turned):.0f} degrees in the file, to stand and face the front")


def check_skin(parts: Sequence[Part], baked: Baked, influences: int) -> None:
    starts = np.cumsum([len(part.points) for part in parts])[:-1]
    for part, lost in zip(parts, np.split(baked.lost, starts), strict=True):
        is_over = np.bincount(part.weights.vertices, minlength=len(lost)) > influences
        if count := np.count_nonzero(is_over & (lost > NOTABLE)):
            note(f"{count:,} vertices of '{part.source.name}' need more than {influences} joints, and will differ")
        if part.is_skinned and (count := np.count_nonzero(part.weights.totals(len(part.points)) == 0)):
            note(f"{count:,} vertices of '{part.source.name}' have no weight, and go with the root: bind it")
