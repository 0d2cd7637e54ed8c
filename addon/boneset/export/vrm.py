"""What makes a glTF file a VRM 1.0: its terms, its humanoid, its gaze, its expressions and its springs."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..common.errors import BonesetError
from ..common.notes import note
from ..scene.arrays import Floats, transformed
from .gltf import Gltf
from .scene.springs import Springs

# The format accepts no other. It grants only what the settings beside it say, and by default they grant nothing.
LICENCE = "https://vrm.dev/licenses/1.0/"
META: dict[str, Any] = {
    **dict.fromkeys(
        ("name", "version", "copyrightInformation", "contactInformation", "thirdPartyLicenses", "otherLicenseUrl"), str
    ),
    **dict.fromkeys(("authors", "references"), list),
    **dict.fromkeys(("allowExcessivelyViolentUsage", "allowExcessivelySexualUsage", "allowRedistribution"), bool),
    **dict.fromkeys(("allowPoliticalOrReligiousUsage", "allowAntisocialOrHateUsage"), bool),
    "licenseUrl": (LICENCE,),
    "avatarPermission": ("onlyAuthor", "onlySeparatelyLicensedPerson", "everyone"),
    "commercialUsage": ("personalNonProfit", "personalProfit", "corporation"),
    "creditNotation": ("required", "unnecessary"),
    "modification": ("prohibited", "allowModification", "allowModificationRedistribution"),
}
# Each preset, with the ends of the names that VRoid, ARKit and Oculus give its shape.
EXPRESSIONS = {
    "aa": "aa|mtha|visemeaa", "ih": "ih|mthi|visemei", "ou": "ou|mthu|visemeu", "ee": "ee|mthe|visemee",
    "oh": "oh|mtho|visemeo", "blink": "blink|eyeclose|eyesclosed",
    "blinkLeft": "blinkl|blinkleft|eyeblinkleft|eyeclosel",
    "blinkRight": "blinkr|blinkright|eyeblinkright|eyecloser", "happy": "happy|joy|alljoy", "angry": "angry|allangry",
    "sad": "sad|sorrow|allsorrow", "relaxed": "relaxed|fun|allfun", "surprised": "surprised|allsurprised",
}  # fmt: skip
# Degrees that an eye turns when the gaze is at a right angle.
GAZE = 12
# Our stiffness and gravity in VRM's terms. The two simulations differ, so the swing is only alike.
STIFFNESS, GRAVITY = 2.5, 0.3
# A swinging joint's radius, as a share of the size; and the least share of its radius to which a capsule is thinned.
HIT, THINNEST = 0.008, 0.4


def checked_meta(given: Any, name: str) -> dict[str, Any]:
    if not isinstance(given, Mapping | None):
        raise BonesetError(f"meta must map VRM's fields to their values, not {given!r}")
    meta = {key: _checked(key, value) for key, value in (given or {}).items() if value not in ("", [], (), None)}
    if "authors" not in meta:
        note("No author was given, so the VRM says 'unknown'")
    if not any(META[key] is bool or isinstance(META[key], tuple) for key in meta if key != "licenseUrl"):
        note("No terms were given, so the VRM permits others nothing")
    return {"name": name, "authors": ["unknown"], "licenseUrl": LICENCE} | meta


def _checked(key: str, value: Any) -> Any:
    if (kind := META.get(key)) is None:
        raise BonesetError(f"VRM has no field '{key}': use {', '.join(META)}")
    if kind is list:
        value = [value] if isinstance(value, str) else value
        if isinstance(value, list | tuple) and all(isinstance(each, str) and each for each in value):
            return list(value)
    elif value in kind if isinstance(kind, tuple) else isinstance(value, kind):
        return value
    wanted = " or ".join(kind) if isinstance(kind, tuple) else {bool: "true or false", str: "text", list: "texts"}[kind]
    raise BonesetError(f"VRM's {key} must be {wanted}, not {value!r}")


def meta_of(document: Mapping[str, Any]) -> dict[str, Any]:
    """The terms of a VRM that is read. Those of 0.x are of another licence, so they are quoted and not translated."""
    extensions = document.get("extensions", {})
    if new := extensions.get("VRMC_vrm", {}).get("meta"):
        return {key: value for key, value in new.items() if key in META}
    old = {
        key: value
        for key, value in extensions.get("VRM", {}).get("meta", {}).items()
        if value and isinstance(value, str)
    }
    same = {"title": "name", "version": "version", "author": "authors", "contactInformation": "contactInformation"}
    meta = {ours: old.pop(theirs) for theirs, ours in same.items() if theirs in old}
    return meta | ({"thirdPartyLicenses": "\n".join(f"{key}: {value}" for key, value in old.items())} if old else {})


def add_vrm(file: Gltf, meta: Mapping[str, Any]) -> None:
    places = {joint.human: number for number, joint in enumerate(file.character.joints) if joint.human}
    binds, eyes = file.character.binds, [places[name] for name in ("LeftEye", "RightEye") if name in places]
    head = binds[places["Head"]]
    # Without eyes the view is a little above the head's joint, and before it.
    view = binds[eyes, :3, 3].mean(axis=0) if eyes else head[:3, 3] + head[1, 3] * np.array((0, 0.04, 0.04))
    ranges = ("HorizontalInner", "HorizontalOuter", "VerticalDown", "VerticalUp")
    _extend(file, "VRMC_vrm", {
        "meta": meta,
        "humanoid": {"humanBones": {name[0].lower() + name[1:]: {"node": node} for name, node in places.items()}},
        "lookAt": {
            "type": "bone",
            "offsetFromHeadBone": transformed(np.linalg.inv(head), view).tolist(),
            **{f"rangeMap{way}": {"inputMaxValue": 90, "outputScale": GAZE} for way in ranges},
        },
        "expressions": {"preset": _expressions(file)},
    })  # fmt: skip


def _extend(file: Gltf, name: str, content: Mapping[str, Any]) -> None:
    file.document.setdefault("extensionsUsed", []).append(name)
    file.document.setdefault("extensions", {})[name] = {"specVersion": "1.0", **content}


def _expressions(file: Gltf) -> dict[str, Any]:
    binds: dict[str, list[Any]] = {}
    for node in file.models.values():
        names = file.document["meshes"][file.nodes[node]["mesh"]].get("extras", {}).get("targetNames", ())
        plain = [re.sub(r"^(.*fcl|vrcv)", "", re.sub(r"[\W_]", "", name.lower())) for name in names]
        for preset, known in EXPRESSIONS.items():
            found = [index for index, name in enumerate(plain) if name in known.split("|")]
            binds.setdefault(preset, []).extend({"node": node, "index": index, "weight": 1} for index in found[:1])
    binds["blink"] = binds["blink"] or binds["blinkLeft"] + binds["blinkRight"]
    return {preset: {"morphTargetBinds": own} for preset, own in binds.items() if own}


def add_springs(file: Gltf, springs: Springs, joint_of: list[int], to_file: Floats, size: float) -> None:
    """`size` is in the file. A chain's last joint needs a node to point at."""
    binds, scale, made, points = file.character.binds, float(np.linalg.norm(to_file[:3, 0])), [], []

    def local(joint: int, point: Floats) -> list[float]:
        return transformed(np.linalg.inv(binds[joint]) @ to_file, np.array(point)).tolist()

    for bones, tip, spring in springs.chains:
        nodes = [joint_of[bone] for bone in bones if file.character.joints[joint_of[bone]].bone == bone]
        if not nodes:
            continue
        name = file.nodes[nodes[0]]["name"]
        end = file.add_node(f"{name}_tip", nodes[-1], translation=local(nodes[-1], tip))
        values = {"stiffness": STIFFNESS * spring.stiffness, "dragForce": spring.damping, "hitRadius": HIT * size}
        values |= {"gravityPower": GRAVITY * spring.gravity}
        made.append(({"name": name, "joints": [{"node": node, **values} for node in (*nodes, end)]}, spring.collide))
        points += [*binds[nodes[1:], :3, 3], transformed(to_file, tip)] if spring.collide else []
    colliders = []
    for bone, head, tail, radius in springs.capsules if points else ():
        # A player would push out what lies in a capsule at rest.
        clear = _nearest(np.array(points), *transformed(to_file, np.array([head, tail]))) - HIT * size
        if clear > THINNEST * radius * scale:
            shape = {"offset": local(node := joint_of[bone], head), "tail": local(node, tail)}
            colliders.append({"node": node, "shape": {"capsule": shape | {"radius": min(radius * scale, clear)}}})
    if made:
        listed = [own | ({"colliderGroups": [0]} if collides and colliders else {}) for own, collides in made]
        groups = {
            "colliders": colliders,
            "colliderGroups": [{"name": "body", "colliders": list(range(len(colliders)))}],
        }
        _extend(file, "VRMC_springBone", {"springs": listed, **(groups if colliders else {})})


def _nearest(points: Floats, start: Floats, end: Floats) -> float:
    shares = ((points - start) @ (end - start) / max((end - start) @ (end - start), 1e-30)).clip(0, 1)
    return float(np.linalg.norm(points - start - np.outer(shares, end - start), axis=1).min())
