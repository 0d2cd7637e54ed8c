"""Generates the Rigify rig from a metarig that is in place, and hands the character over to it."""

from bpy.types import Object

from ..common.progress import Stage, Steps, blocking
from ..scene import rigify
from ..scene.additions import added_to
from ..scene.backup import restored_on_error, with_own_data
from ..scene.chains import added_chain_bones
from ..scene.skinning import require_editable, skinned_to
from ..scene.state import at_rest, evaluating, object_mode
from ..scene.unkeyed import unkeyed_values_kept
from ..scene.weights import kept_groups_renamed
from ..skin import pass_on, rebind
from .scene import record
from .scene.generated import fitted_rig
from .scene.surroundings import attachments_kept, standing_together


@blocking
def generate_rigify(rig: Object) -> Steps[Object]:
    """Generates the control rig from a metarig, or from the metarig of a generated rig, and returns it.

    The bones and the pins stay as they are. Whatever the metarig moves passes to the new rig, and is bound again.
    On `BonesetError` the scene is as it was.
    """
    with unkeyed_values_kept(), object_mode(), evaluating([rig, metarig := fitted_rig(rig)]):
        rigify.require_metarig(metarig)
        earlier, meshes = rigify.generated_from(metarig), skinned_to(metarig)
        helpers = record.read_record(metarig).helpers if record.is_fitted(metarig) else []
        for ob in meshes:
            require_editable(ob)
        rigs = [earlier] if earlier else []
        with (
            standing_together(metarig, earlier, meshes or (skinned_to(earlier) if earlier else [])),
            with_own_data([metarig, *rigs]),
            restored_on_error([metarig, *rigs]),
            attachments_kept(rigs, helpers),
        ):
            yield Stage("Generating the Rigify rig")
            generated = rigify.generate_rig(metarig)
            if meshes:
                names = rigify.deforming_names(metarig, generated)
                with kept_groups_renamed(meshes, names, also=added_chain_bones(metarig)):
                    yield from rebind(generated, meshes, but=added_to(generated))
        with at_rest([metarig, generated]):
            pass_on(metarig, generated, but=helpers)
        return generated
