"""What binding a face needs of Blender: whether a fit found one, and bones for eyes and teeth on Rigify's old face."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

from bpy.types import Object

from .reaches import FIT
from .rigify import metarig_of
from .skinning import skinned_to

# The name under which a fit reports the face among its limbs.
FACE = "face"
# Rigify's old face turns these with its controls, and has no deforming bone for any of them.
UNDEFORMING = ("eye.L", "eye.R", "teeth.T", "teeth.B")


def is_faceless(rig: Object) -> bool:
    """Whether the rig, or its metarig, was fitted to a head that showed no face. Any rig may be asked."""
    fitted = metarig_of(rig) or rig
    limbs = FIT.is_readable(fitted) and FIT.read(fitted, lambda stored: json.loads(stored.get("verdict", "{}")).get("limbs"))
    return any(limb["name"] == FACE and limb["skipped"] for limb in limbs or ())


@contextmanager
def eyes_and_teeth_deforming(rig: Object, is_wanted: bool) -> Iterator[None]:
    """Lets those bones deform. Afterwards only the ones that some mesh has weights for still do."""
    bones = rig.data.bones
    is_own = is_wanted and "rig_id" in rig.data and not (rig.data.library or rig.data.override_library)
    names = [f"ORG-{name}" for name in UNDEFORMING if is_own and f"ORG-{name}" in bones and f"DEF-{name}" not in bones]
    lent, used = [name for name in names if not bones[name].use_deform], set()
    try:
        for name in lent:
            bones[name].use_deform = True
        yield
        used = {group.name for ob in skinned_to(rig) for group in ob.vertex_groups} if lent else used
    finally:
        for name in set(lent) - used:
            rig.data.bones[name].use_deform = False
