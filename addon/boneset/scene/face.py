"""What binding a face needs of Blender: whether a fit found one, and bones for eyes and teeth on Rigify's old face."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

from bpy.types import Object

from .reaches import FIT
from .rigify import metarig_of

# The name under which a fit reports the face among its limbs.
FACE = "face"
# Rigify's old face turns these with its controls, and has no deforming bone for any of them.
UNDEFORMING = ("eye.L", "eye.R", "teeth.T", "teeth.B")


def is_faceless(rig: Object) -> bool:
    """Whether the rig, or its metarig, was fitted to a head that showed no face. Any rig may be asked."""
    fitted = metarig_of(rig) or rig
    limbs = FIT.is_readable(fitted) and FIT.read(
        fitted, lambda stored: json.loads(stored.get("verdict", "{}")).get("limbs")
    )
    return any(limb["name"] == FACE and limb["skipped"] for limb in limbs or ())


@contextmanager
def eyes_and_teeth_deforming(rig: Object, is_wanted: bool) -> Iterator[None]:
    """Lets those bones deform from now on, unless the block fails."""
    bones, is_local = rig.data.bones, not (rig.data.library or rig.data.override_library)
    is_wanted = is_wanted and is_local and "rig_id" in rig.data and not is_faceless(rig)
    names = (f"ORG-{name}" for name in UNDEFORMING if is_wanted and f"DEF-{name}" not in bones)
    lent = [name for name in names if name in bones and not bones[name].use_deform]
    try:
        for name in lent:
            bones[name].use_deform = True
        yield
    except BaseException:
        for name in lent:
            rig.data.bones[name].use_deform = False
        raise
