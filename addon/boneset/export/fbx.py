"""Finishes the FBX that Blender wrote: the joints as the core has them, under no holder, its textures and the clips."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import fbx_tree
from .data import ANGLES, MOVE, SCALE, Character, Take
from .fbx_tree import SEPARATOR, Node

# A property's type, label and flags.
NUMBER, TIME, VECTOR = (b"Number", b"", b"A"), (b"KTime", b"Time", b""), (b"Vector3D", b"Vector", b"")
DOUBLE, SWITCH, TEXT = (b"double", b"Number", b""), (b"bool", b"", b""), (b"KString", b"XRefUrl", b"")
TRANSFORMS = {b"Lcl Translation": b"T", b"Lcl Rotation": b"R", b"Lcl Scaling": b"S"}
LINEAR, KEY_VERSION, TEXTURE_VERSION = 4, 4008, 202
# Values that differ by less are the same.
STILL = 1e-6


class Fbx:
    def __init__(self, plain: bytes, character: Character, centimetres: float) -> None:
        """`centimetres` are in one of the file's units."""
        self.root, self.version = fbx_tree.read(plain)
        self.objects, self.links, self.character = self.root.one(b"Objects"), self.root.one(b"Connections"), character
        self.by_id = {node.values[0]: node for node in self.objects.children}
        self._ids = (number for number in count(1_000_000) if number not in self.by_id)
        for name in (b"UnitScaleFactor", b"OriginalUnitScaleFactor"):
            self.root.one(b"GlobalSettings").set(name, DOUBLE, "D", centimetres)
        self._hide_source()
        nodes = {node.label: node for node in self.objects.all(b"Model")}
        self._remove_holder(nodes[character.armature])
        self.joints = [nodes[joint.name] for joint in character.joints]
        for node, rest in zip(self.joints, character.rests, strict=True):
            # The rest is a turn of its own, so that the keyed angles stay far from their lock.
            node.set(b"RotationActive", SWITCH, "I", 1)
            node.set(b"PreRotation", VECTOR, "DDD", *np.degrees(rest[ANGLES]).tolist())
            for name, values in zip(TRANSFORMS, (rest[MOVE].tolist(), [0.0] * 3, [1.0] * 3), strict=True):
                node.set(name, (name, b"", b"A"), "DDD", *values)
        self.shapes = {
            model.name: self._finish_model(nodes[model.alias], model.name, model.shapes) for model in character.models
        }
        for node in (node for node in self.objects.children if node.label.startswith(character.armature)):
            node.rename("Skin")

    def _hide_source(self) -> None:
        """The exporter notes the path of the user's .blend."""
        for entry in self.root.one(b"FBXHeaderExtension").one(b"SceneInfo").one(b"Properties70").children:
            if entry.values[0].endswith(b"NativeFile"):
                entry.values[-1] = b""

    def _under(self, node: Node, name: bytes) -> list[Node]:
        found = (self.by_id.get(link.values[1]) for link in self.links.children if link.values[2] == node.values[0])
        return [each for each in found if each and each.name == name]

    def _remove_holder(self, holder: Node) -> None:
        """Unreal would take the armature's own node for the root."""
        gone = {node.values[0] for node in (holder, *self._under(holder, b"NodeAttribute"))}
        self.objects.children = [node for node in self.objects.children if node.values[0] not in gone]
        self.links.children = [link for link in self.links.children if link.values[1] not in gone]
        for link in (link for link in self.links.children if link.values[2] in gone):
            link.values[2] = 0
        for pose in self.objects.all(b"Pose"):
            pose.children = [
                each for each in pose.children if each.name != b"PoseNode" or each.one(b"Node").values[0] not in gone
            ]
            pose.put(b"NbPoseNodes", "I", sum(1 for _ in pose.all(b"PoseNode")))

    def _finish_model(self, node: Node, name: str, shapes: Mapping[str, float]) -> dict[str, Node]:
        """Returns the channel of each shape."""
        alias, geometries = node.label, self._under(node, b"Geometry")
        deformers = [deformer for geometry in geometries for deformer in self._under(geometry, b"Deformer")]
        morphs = [deformer for deformer in deformers if deformer.values[2] == b"BlendShape"]
        for named in (node, *geometries, *morphs, *(pose for pose in self.objects.all(b"Pose") if pose.label == alias)):
            named.rename(name)
        channels = {channel.label: channel for morph in morphs for channel in self._under(morph, b"Deformer")}
        for shape, channel in channels.items():
            channel.put(b"DeformPercent", "D", 100 * shapes[shape])
            channel.set(b"DeformPercent", NUMBER, "D", 100 * shapes[shape])
        return channels

    def add_colours(self, images: Mapping[str, str]) -> None:
        """By the material's name. The exporter passes over an image that reaches the shader through other nodes."""
        coloured = {link.values[2] for link in self.links.children if link.values[3:] == [b"DiffuseColor"]}
        videos = {video.label: video for video in self.objects.all(b"Video")}
        for material in list(self.objects.all(b"Material")):
            if material.values[0] in coloured or (image := images.get(material.label)) is None:
                continue
            material.set(b"DiffuseColor", (b"Color", b"", b"A"), "DDD", 1.0, 1.0, 1.0)
            texture = self._add(b"Texture", image.encode(), b"Texture", (material, b"DiffuseColor"))
            texture.add(b"Type", "S", b"TextureVideoClip")
            texture.add(b"Version", "I", TEXTURE_VERSION)
            if image not in videos:
                videos[image] = self._add(b"Video", image.encode(), b"Video")
                videos[image].values[2] = videos[image].add(b"Type", "S", b"Clip").values[0]
            self.links.add(b"C", "SLL", b"OO", videos[image].values[0], texture.values[0])

    def embed(self, files: Mapping[str, tuple[str, bytes] | None]) -> set[str]:
        """Each image gets a file's name of its own. Returns those that the materials use."""
        taken: Counter[str] = Counter()
        for video in self.objects.all(b"Video"):
            if (file := files.get(video.label)) is None:
                continue
            stem = re.sub(r"[^\w-]", "_", re.sub(r"\.(png|jpe?g|tga|webp)$", "", video.label, flags=re.IGNORECASE))
            while taken[stem.casefold()]:
                stem += "_"
            taken[stem.casefold()] += 1
            name = (stem + file[0]).encode()
            video.set(b"Path", TEXT, "S", name)
            video.put(b"Content", "R", file[1])
            users = [texture for texture in self.objects.all(b"Texture") if video in self._under(texture, b"Video")]
            for node, field in ((video, b"Filename"), *((texture, b"FileName") for texture in users)):
                node.put(field, "S", name)
                node.put(b"RelativeFilename", "S", name)
        return {video.label for video in self.objects.all(b"Video")}

    def _add(self, kind: bytes, name: bytes, of_class: bytes, *owners: tuple[Any, ...]) -> Node:
        """Each owner is a node, and perhaps its property."""
        node = self.objects.add(kind, "LSS", next(self._ids), name + SEPARATOR + of_class, b"")
        for owner, *field in owners:
            self.links.add(
                b"C", "SLL" + "S" * len(field), b"OP" if field else b"OO", node.values[0], owner.values[0], *field
            )
        return node

    def add_takes(self, takes: Sequence[Take]) -> None:
        for take in takes:
            name, ticks = take.name.encode(), np.rint(np.arange(len(take.keys)) / take.rate * fbx_tree.ticks_a_second())
            stack, end = self._add(b"AnimationStack", name, b"AnimStack"), int(ticks[-1])
            for span in (b"Local", b"Reference"):
                stack.set(span + b"Start", TIME, "L", 0)
                stack.set(span + b"Stop", TIME, "L", end)
            listed = self.root.one(b"Takes").add(b"Take", "S", name)
            listed.add(b"FileName", "S", name + b".tak")
            for field in (b"LocalTime", b"ReferenceTime"):
                listed.add(field, "LL", 0, end)
            layer = self._add(b"AnimationLayer", name, b"AnimLayer", (stack,))
            for node, keys in zip(self.joints, take.keys.transpose(1, 0, 2), strict=True):
                parts = (keys[:, MOVE], np.degrees(keys[:, ANGLES]), keys[:, SCALE])
                for (field, letter), values in zip(TRANSFORMS.items(), parts, strict=True):
                    self._add_curves(
                        layer, (node, field), letter, ticks, dict(zip((b"d|X", b"d|Y", b"d|Z"), values.T, strict=True))
                    )
            for model in (model for model in self.character.models if model.name in take.shapes):
                for shape, values in zip(model.shapes, take.shapes[model.name].T, strict=True):
                    if channel := self.shapes[model.name].get(shape):
                        owner = (channel, b"DeformPercent")
                        self._add_curves(layer, owner, b"DeformPercent", ticks, {b"d|DeformPercent": 100 * values})

    def _add_curves(
        self,
        layer: Node,
        owner: tuple[Node, bytes],
        name: bytes,
        ticks: NDArray[Any],
        curves: Mapping[bytes, NDArray[Any]],
    ) -> None:
        group = self._add(b"AnimationCurveNode", name, b"AnimCurveNode", (layer,), owner)
        for field, values in curves.items():
            rows = np.unique([0, len(values) - 1]) if np.ptp(values) < STILL else slice(None)
            group.set(field, NUMBER, "D", float(values[0]))
            curve = self._add(b"AnimationCurve", b"", b"AnimCurve", (group, field))
            curve.add(b"Default", "D", float(values[0]))
            curve.add(b"KeyVer", "I", KEY_VERSION)
            curve.add(b"KeyTime", "l", ticks[rows].astype(np.int64))
            curve.add(b"KeyValueFloat", "f", values[rows].astype(np.float32))
            curve.add(b"KeyAttrFlags", "i", np.array([LINEAR], np.int32))
            curve.add(b"KeyAttrDataFloat", "f", np.zeros(4, np.float32))
            curve.add(b"KeyAttrRefCount", "i", np.array([len(ticks[rows])], np.int32))

    def encoded(self) -> bytes:
        """Readers make room by the counts."""
        definitions = self.root.one(b"Definitions")
        counts = Counter([b"GlobalSettings", *(node.name for node in self.objects.children)])
        known = {node.values[0]: node for node in definitions.all(b"ObjectType")}
        for name, number in counts.items():
            (known.get(name) or definitions.add(b"ObjectType", "S", name)).put(b"Count", "I", number)
        definitions.put(b"Count", "I", counts.total())
        return fbx_tree.encoded(self.root, self.version)
