"""The measurements. Each gives its figures for one character, or none if it does not apply to it.

Distances are in percent of the character's longest side.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object
from numpy.random import Generator

import boneset

from . import scene, variants
from .character import Array, Character, Surface
from .details import Details, read_details
from .pairing import donor_for, humanoid_joints

Figures = dict[str, float]

# The most that a joint turns, in degrees: in a copy that is refitted, to compare weights, and to lose volume.
SLIGHT, USUAL, STRONG = 15, 40, 70
WEIGHT_POSES, VOLUME_POSES = 5, 10


@dataclass(frozen=True)
class Case:
    character: Character
    # The rest of the folder, from the next character on.
    others: Sequence[Character]
    random: Generator


def mean_gap(points: Array, others: Array, surface: Surface) -> float:
    return float(100 * np.linalg.norm(points - others, axis=1).mean() / surface.size)


def fitted(rig: Object | str, target: Character, likes: Mapping[str, str], donor: Character | None = None) -> Figures:
    """Fits the rig to the target's bare mesh. `likes` gives, for bones of the rig, the target's own."""
    result = boneset.fit_rig(rig, scene.add_meshes(target.surface), bind=False, actions=False)
    wanted = target.heads[[target.names.index(name) for name in likes.values()]]
    error = mean_gap(scene.read_heads(result.rig, list(likes)), wanted, target.surface)
    figures = {"error": error, "confidence": result.confidence}
    if donor:
        old, new = donor.surface.points, target.surface.points
        in_box = (donor.heads[[donor.names.index(name) for name in likes]] - old.min(axis=0)) / np.ptp(old, axis=0)
        figures["scaling: error"] = mean_gap(new.min(axis=0) + in_box * np.ptp(new, axis=0), wanted, target.surface)
    return figures


def refit(case: Case, with_skin: bool = True) -> Figures:
    """A character's own rig, fitted to a copy with other proportions and another pose."""
    character = case.character
    target = variants.reproportioned(character, case.random)
    target = variants.posed(target, variants.pose(target, SLIGHT, case.random))
    rig, _ = scene.open_rig(character.path)
    if not with_skin:
        scene.remove_meshes()
    names = [character.names[bone] for bone in character.joints]
    return fitted(rig, target, {name: name for name in names}, character)


def other_rig(case: Case) -> Figures:
    """Another character's rig, with its skin."""
    if not (found := donor_for(case.character, case.others)):
        return {}
    donor, likes = found
    return fitted(scene.open_rig(donor.path)[0], case.character, likes, donor)


def template(case: Case) -> Figures:
    """Rigify's human metarig, on a humanoid."""
    likes = humanoid_joints(case.character)
    return fitted("human", case.character, likes) if likes else {}


def untidy(case: Case) -> Figures:
    """That metarig on a spoiled mesh, against its fit to the mesh as it came."""
    if not (names := list(humanoid_joints(case.character))):
        return {}
    surface, heads = case.character.surface, []
    for each in (surface, variants.spoiled(surface, case.random)):
        scene.clear()
        heads.append(scene.read_heads(boneset.fit_rig("human", scene.add_meshes(each), bind=False).rig, names))
    return {"change": mean_gap(heads[0], heads[1], surface)}


def nearest_on(segments: Array, points: Array) -> Array:
    starts, spans = segments[:, 0], segments[:, 1] - segments[:, 0]
    along = ((points[:, None] - starts) * spans).sum(axis=2) / (spans**2).sum(axis=1).clip(1e-30)
    feet = starts + along.clip(0, 1)[..., None] * spans
    return feet[np.arange(len(points)), np.linalg.norm(feet - points[:, None], axis=2).argmin(axis=1)]


def _details(character: Character) -> tuple[Details, Details]:
    """Those of Rigify's human metarig, fitted to the bare mesh, and the artist's."""
    truth = read_details(scene.open_rig(character.path)[0])
    scene.clear()
    return read_details(boneset.fit_rig("human", scene.add_meshes(character.surface), bind=False).rig), truth


def hands(case: Case) -> Figures:
    """In percent of the way from the wrist to the middle finger's last joint. Artists disagree on a thumb's root."""
    if not humanoid_joints(case.character):
        return {}
    found, truth = _details(case.character)
    if truth.digits is None:
        return {}
    if found.digits is None:
        return {"error": 100.0, "crossed": 1.0}
    lengths = np.linalg.norm(truth.digits[:, 2, 2] - truth.wrists, axis=1)
    gaps = np.linalg.norm(found.digits - truth.digits, axis=3).reshape(2, -1)[:, 1:] / lengths[:, None]
    nearest = np.linalg.norm(found.digits[:, :, None, 2] - truth.digits[:, None, :, 2], axis=3).argmin(axis=2)
    return {"error": float(100 * gaps.mean()), "crossed": float((nearest != range(5)).any())}


def eyes(case: Case) -> Figures:
    """In percent of the distance between the artist's pivots."""
    if not humanoid_joints(case.character):
        return {}
    found, truth = _details(case.character)
    if truth.eyes is None or found.eyes is None:
        return {}
    gaps = np.linalg.norm(found.eyes - truth.eyes, axis=1)
    return {"error": float(100 * gaps.mean() / np.linalg.norm(truth.eyes[0] - truth.eyes[1]))}


def skeleton(case: Case) -> Figures:
    """A skeleton from the mesh alone: from its joints to the artist's bones, and from the artist's to its own."""
    character = case.character
    found = scene.read_segments(boneset.generate_skeleton(scene.add_meshes(character.surface), bind=False))
    ways = ((found[:, 0], character.segments()), (character.heads[character.joints], found))
    gaps = [mean_gap(joints, nearest_on(bones, joints), character.surface) for joints, bones in ways]
    return {"error": sum(gaps) / 2, "bones over the artist's": len(found) / len(character.names)}


def weights(case: Case) -> Figures:
    """New weights on the artist's bones, against the artist's."""
    character, surface, figures = case.character, case.character.surface, {}
    poses = [variants.pose(character, USUAL, case.random) for _ in range(WEIGHT_POSES)]
    painted = character.weights.any(axis=1)
    points, truth = surface.points[painted], character.weights[painted]
    rig, _ = scene.open_rig(character.path)
    scene.remove_meshes()
    for bone in rig.data.bones:
        bone.use_deform = bone.name in character.names
    # Blender's automatic weights fail on the split seams of imported meshes, which a user would mend first.
    welded, went = surface.welded()
    for prefix, bind in (("", boneset.bind), ("automatic: ", scene.bind_automatically)):
        meshes = scene.add_meshes(welded)
        bind(rig, meshes)
        found = scene.read_weights(meshes, character.names)[went[painted]]
        skins = ([variants.skinned(points, table, matrices) for table in (found, truth)] for matrices in poses)
        figures[f"{prefix}error"] = float(np.mean([mean_gap(ours, theirs, surface) for ours, theirs in skins]))
        figures[f"{prefix}L1"] = float(np.abs(found - truth).sum(axis=1).mean())
        figures[f"{prefix}has bare vertices"] = float(not found.any(axis=1).all())
    return figures


def volume(case: Case) -> Figures:
    """On a closed mesh, the worst change of volume in percent, and the largest move away from linear skinning."""
    character, rest = case.character, case.character.surface
    if not rest.is_closed:
        return {}
    poses = [variants.pose(character, STRONG, case.random) for _ in range(VOLUME_POSES)]
    rig, mesh = scene.add_skinned(character)

    def surface_in(matrices: Array) -> Surface:
        scene.set_pose(rig, character.names, matrices)
        return scene.read_surface([mesh])

    skins = {"linear: ": [surface_in(matrices) for matrices in poses]}
    mesh.modifiers[0].use_deform_preserve_volume = True
    skins["Preserve Volume: "] = [surface_in(matrices) for matrices in poses]
    mesh.modifiers[0].use_deform_preserve_volume = False
    boneset.preserve_volume(mesh)
    skins[""] = [surface_in(matrices) for matrices in poses]
    figures = {}
    for prefix, surfaces in sorted(skins.items()):
        figures[f"{prefix}change"] = 100 * max(abs(surface.volume / rest.volume - 1) for surface in surfaces)
        if surfaces is not (linear := skins["linear: "]):
            moves = [one.points - other.points for one, other in zip(surfaces, linear, strict=True)]
            figures[f"{prefix}shift"] = float(100 * np.linalg.norm(moves, axis=2).max() / rest.size)
    return figures


SUITES: dict[str, Callable[[Case], Figures]] = {
    "refit": refit,
    "refit-bare": lambda case: refit(case, with_skin=False),
    "other-rig": other_rig,
    "template": template,
    "hands": hands,
    "eyes": eyes,
    "untidy": untidy,
    "skeleton": skeleton,
    "weights": weights,
    "volume": volume,
}
