"""Templates for strokes: those that ship, and those that users keep in their files."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from boneset_core._native import ChainTemplate

from ...common.errors import BonesetError, blaming
from ...scene.armature import Bones, checked_bones, read_bones
from ...scene.arrays import transformed
from ...scene.channels import remove_actions
from ...scene.copying import copy_rig
from ...scene.data_paths import split_path, subscript
from ...scene.drivers import drivers_of, targets_read_by
from ...scene.links import core_rig, read_links
from ...scene.neutral import clear_pose
from ...scene.rest_bones import remove_bones
from ...scene.state import refresh, removing_new_data_on_error
from ...scene.stored import StoredProperty
from ..data import LONGEST_CHAIN
from ..names import with_side_token
from .stock_building import build_stock
from .stock_limbs import STOCK

TEMPLATE = StoredProperty("boneset_template", 1, "a template", "make it again")
# A user's template may have the name of any other that ships, and is then the one that is meant.
RESERVED = ("leg", "finger", "spine", "tail")


@dataclass(frozen=True)
class Template:
    """Of the bones with no parent, `hanging` take the stroke's, and `anchored` a bone of a given name, if it exists.

    `instance` adds a copy to the scene, beside the object that it is given.
    """

    names: list[str]
    chain: list[int]
    hanging: list[str]
    anchored: dict[str, str]
    core: ChainTemplate
    instance: Callable[[Object], Object]
    # It is a left limb, whose mirror image the right side gets; and each finger's bones.
    is_handed: bool = False
    fingers: Sequence[list[int]] = ()


def user_templates() -> list[Object]:
    return [ob for ob in bpy.data.objects if ob.type == "ARMATURE" and TEMPLATE.is_on(ob)]


def find_template(wanted: Any) -> Template:
    """By the name of one that ships, or by a template object or its name."""
    for ob in user_templates() if not (isinstance(wanted, str) and wanted in RESERVED) else ():
        if ob.name == wanted if isinstance(wanted, str) else ob == wanted:
            return _stored(ob)
    if isinstance(wanted, str) and wanted in STOCK:
        return _stock(wanted)

    known = ", ".join([*STOCK, *(ob.name for ob in user_templates())])
    raise BonesetError(f"'{getattr(wanted, 'name', wanted)}' is not a template: make it one, or choose from {known}")


@cache
def _stock(name: str) -> Template:
    stock = STOCK[name]
    bones = stock.bones()
    chain = [bones.index[name] for name in stock.chain] or np.flatnonzero(bones.deform).tolist()
    core = ChainTemplate(core_rig(bones, stock.links()), chain, np.eye(4), stock.is_handed)
    build, fingers = partial(build_stock, stock), [[bones.index[name] for name in own] for own in stock.fingers]
    return Template(bones.names, chain, list(stock.hanging), {}, core, build, stock.is_handed, fingers)


def _stored(ob: Object) -> Template:
    def roles_in(stored: Any) -> tuple[list[str], list[str], dict[str, str]]:
        roles = json.loads(stored["roles"])
        return list(map(str, roles["chain"])), list(roles["hanging"]), dict(roles["anchored"])

    bones, (names, hanging, anchored) = read_bones(ob), TEMPLATE.read(ob, roles_in) or ([], [], {})
    if not names or not set(names) <= bones.index.keys():
        raise BonesetError(f"The template '{ob.name}' has lost bones of its chain: make it again")
    chain = [bones.index[name] for name in names]
    # An object that is in no scene is never evaluated, so its world matrix may be anything.
    to_basis = np.array(ob.matrix_basis @ ob.matrix_world.inverted_safe())
    heads, tails = transformed(to_basis, bones.heads), transformed(to_basis, bones.tails)
    bones = Bones(bones.names, bones.parents, heads, tails, bones.z_axes @ to_basis[:3, :3].T, bones.deform)
    with blaming(ob.name):
        links = read_links(ob, bones) if ob.pose else []
        core = ChainTemplate(core_rig(bones, links), chain, np.array(ob.matrix_basis), False)
    return Template(bones.names, chain, hanging, anchored, core, partial(_bare_copy, ob))


def _bare_copy(rig: Object, beside: Object) -> Object:
    """The bones, constraints and drivers, without the pose, the actions or what Boneset keeps on the original."""
    copy, _ = copy_rig(rig, [], beside)
    copy.use_fake_user, copy.parent, copy.matrix_parent_inverse = False, None, Matrix()
    copy.constraints.clear()
    for block in (copy, copy.data):
        for key in [key for key in block.keys() if key.startswith("boneset_")]:  # noqa: SIM118
            del block[key]
        if animation := block.animation_data:
            remove_actions(animation)
            for curve in [curve for curve in animation.drivers if "bones[" not in curve.data_path]:
                animation.drivers.remove(curve)
    clear_pose(copy)
    refresh()
    return copy


def rename_bones(rig: Object, names: Mapping[str, str]) -> None:
    """Blender follows a new name in constraints, but not in every driver."""
    curves = drivers_of(rig)
    targets = [target for target in targets_read_by(*curves) if target.id in (rig, rig.data)]
    paths = [(owner, owner.data_path, *split_path(owner.data_path)) for owner in (*curves, *targets)]
    # In two steps, because a new name may be another bone's old one.
    between = [f"%{index}%" for index in range(len(names))]
    for before, after in (*zip(names, between, strict=True), *zip(between, names.values(), strict=True)):
        rig.data.bones[before].name = after
    for owner, path, bone, _ in paths:
        if bone is not None and bone in names:
            owner.data_path = path.replace(subscript(bone), subscript(names[bone]), 1)


def _longest_chain(bones: Bones, chosen: list[int]) -> list[int]:
    """The longest line of deforming bones, each of which is the child of the one before or starts at its tail."""
    members = [bone for bone in chosen if bones.deform[bone]] or chosen
    lengths = bones.lengths

    def follows(bone: int, before: int) -> bool:
        gap = np.linalg.norm(bones.heads[bone] - bones.tails[before])
        apart = np.linalg.norm(bones.heads[bone] - bones.heads[before]) > 1e-3 * lengths[before]
        return bool(apart and (bones.parents[bone] == before or gap < 1e-3 * lengths[before]))

    def length(chain: list[int]) -> float:
        joints = np.vstack([bones.heads[chain], bones.tails[chain[-1]]])
        return float(np.linalg.norm(np.diff(joints, axis=0), axis=1).sum())

    @cache
    def onward(bone: int) -> list[int]:
        visiting.add(bone)
        ways = [[bone, *onward(after)] for after in members if after not in visiting and follows(after, bone)]
        visiting.remove(bone)
        return max(ways, key=length, default=[bone])

    visiting: set[int] = set()
    return max(map(onward, members), key=length)


def make_template(rig: Object, names: Sequence[str], title: str) -> Object:
    """Call it in Object Mode. The template is an armature that is saved with the file but is in no scene."""
    names = checked_bones(rig, names)
    if not 0 < len(names) <= LONGEST_CHAIN:
        raise BonesetError(
            f"A template has 1 to {LONGEST_CHAIN} bones: select a chain of '{rig.name}' and its controls"
        )
    if not isinstance(title, str) or not title or title in RESERVED:
        raise BonesetError(f"'{title}' cannot be a template's name: choose another")
    bones = read_bones(rig)
    chain = [bones.names[bone] for bone in _longest_chain(bones, sorted(bones.index[name] for name in names))]
    with removing_new_data_on_error():
        copy = _bare_copy(rig, rig)
        copy.matrix_world = rig.matrix_world
        remove_bones(copy, set(bones.names) - set(names))
        for unused in [each.name for each in copy.data.collections_all if not each.bones_recursive]:
            copy.data.collections.remove(copy.data.collections_all[unused])
        tokened = [with_side_token(name) for name in names]
        # Bones of both sides keep their names, which one token could not tell apart.
        renamed = {name: new if tokened.count(new) == 1 else name for name, new in zip(names, tokened, strict=True)}
        rename_bones(copy, renamed)
        roots = [name for name in names if copy.data.bones[renamed[name]].parent is None]
        outside = {name: getattr(rig.data.bones[name].parent, "name", None) for name in roots}
        lineage = [chain[0], *(bone.name for bone in rig.data.bones[chain[0]].parent_recursive)]
        top = next(name for name in lineage if name in roots)
        hanging = [name for name in roots if name == top or (outside[top] and outside[name] == outside[top])]
        roles = {
            "chain": [renamed[name] for name in chain],
            "hanging": [renamed[name] for name in hanging],
            "anchored": {renamed[name]: above for name, above in outside.items() if above and name not in hanging},
        }
        TEMPLATE.write(copy, {"roles": json.dumps(roles)})
        copy.name = copy.data.name = title
        copy.use_fake_user = True
        for collection in copy.users_collection:
            collection.objects.unlink(copy)
    return copy
