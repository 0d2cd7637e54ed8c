"""Finishes the glTF that Blender wrote: the joints as the core has them, under no holder, and the clips."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common import glb
from .data import MOVE, SCALE, TURN, Character, Take

FLOAT = 5126
TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
CHANNELS = {"translation": MOVE, "rotation": TURN, "scale": SCALE}
# Values that differ by less are the same.
STILL = 1e-6


class Gltf:
    """`joints` and `models` are the numbers of their nodes."""

    def __init__(self, plain: bytes, character: Character, name: str) -> None:
        self.document, buffer = glb.parts(plain)
        self.buffer, self.character = bytearray(buffer), character
        old = {node.get("name"): node for node in self.document["nodes"]}
        self.joints = list(range(len(character.joints)))
        self.models = {model.name: len(self.joints) + number for number, model in enumerate(character.models)}
        self.nodes: list[dict[str, Any]] = []
        for joint, rest in zip(character.joints, character.rests, strict=True):
            self.add_node(joint.name, joint.parent, translation=rest[MOVE].tolist(), rotation=rest[TURN].tolist())
        for model in character.models:
            node = old[model.alias]
            self.add_node(model.name, None, skin=0, **{key: node[key] for key in ("mesh", "extras") if key in node})
            mesh = self.document["meshes"][node["mesh"]]
            mesh["name"] = model.name
            if "weights" in mesh:
                mesh["weights"] = [model.shapes[shape] for shape in mesh["extras"]["targetNames"]]
        # The vertices number the joints in the exporter's order.
        number_of = {joint.name: number for number, joint in enumerate(character.joints)}
        order = [number_of[self.document["nodes"][node]["name"]] for node in self.document["skins"][0]["joints"]]
        backs = np.linalg.inv(character.binds[order]).transpose(0, 2, 1)
        backs[:, :, 3] = (0, 0, 0, 1)
        self._replace(accessor := self.document["skins"][0]["inverseBindMatrices"], backs)
        self.document |= {
            "nodes": self.nodes,
            "skins": [{"name": name, "joints": order, "skeleton": 0, "inverseBindMatrices": accessor}],
            "scenes": [{"name": name, "nodes": [0, *self.models.values()]}],
            "scene": 0,
        }

    def add_node(self, name: str, parent: int | None, **values: Any) -> int:
        if parent is not None:
            self.nodes[parent].setdefault("children", []).append(len(self.nodes))
        self.nodes.append({"name": name, **values})
        return len(self.nodes) - 1

    def _replace(self, number: int, values: NDArray[Any]) -> None:
        accessor, content = self.document["accessors"][number], values.astype("<f4").tobytes()
        start = self.document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0) + accessor.get(
            "byteOffset", 0
        )
        self.buffer[start : start + len(content)] = content

    def _accessor(self, values: NDArray[Any], has_bounds: bool = False) -> int:
        values, views, accessors = values.astype("<f4"), self.document["bufferViews"], self.document["accessors"]
        self.buffer += bytes(-len(self.buffer) % 4)
        views.append({"buffer": 0, "byteOffset": len(self.buffer), "byteLength": values.nbytes})
        self.buffer += values.tobytes()
        bounds = {"min": values.min(axis=0).tolist(), "max": values.max(axis=0).tolist()} if has_bounds else {}
        kind = {"componentType": FLOAT, "type": TYPES[values.shape[1]]}
        accessors.append({"bufferView": len(views) - 1, "count": len(values), **kind, **bounds})
        return len(accessors) - 1

    def add_takes(self, takes: Sequence[Take]) -> None:
        """Each keys all that any moves, so that nothing is left over from the clip before."""
        rests = self.character.rests
        moving = np.any([(np.abs(take.keys - rests) > STILL).any(axis=0) for take in takes], axis=0)
        for take in takes:
            tracks = [
                (joint, path, take.keys[:, joint, part])
                for joint in self.joints
                for path, part in CHANNELS.items()
                if path == "rotation" or moving[joint, part].any()
            ]
            for model in self.character.models:
                if any(model.name in each.shapes for each in takes):
                    still = np.tile(list(model.shapes.values()), (len(take.keys), 1))
                    names = self.document["meshes"][self.nodes[self.models[model.name]]["mesh"]]["extras"][
                        "targetNames"
                    ]
                    columns = [list(model.shapes).index(shape) for shape in names]
                    tracks.append((self.models[model.name], "weights", take.shapes.get(model.name, still)[:, columns]))
            self.document.setdefault("animations", []).append(self._animation(take, tracks))

    def _animation(self, take: Take, tracks: Sequence[tuple[int, str, NDArray[Any]]]) -> dict[str, Any]:
        times, channels = np.arange(len(take.keys))[:, None] / take.rate, []
        samplers: list[dict[str, int]] = []
        inputs: dict[bool, int] = {}
        for node, path, values in tracks:
            is_still = bool(np.ptp(values, axis=0).max() < STILL)
            rows = np.unique([0, len(times) - 1]) if is_still else slice(None)
            if is_still not in inputs:
                inputs[is_still] = self._accessor(times[rows], has_bounds=True)
            output = self._accessor(values[rows].reshape(-1, 1) if path == "weights" else values[rows])
            channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
            samplers.append({"input": inputs[is_still], "output": output})
        return {"name": take.name, "channels": channels, "samplers": samplers}

    def encoded(self, as_text: bool) -> bytes:
        self.document["buffers"] = [{"byteLength": len(self.buffer)}]
        return (glb.as_text if as_text else glb.binary)(self.document, bytes(self.buffer))
