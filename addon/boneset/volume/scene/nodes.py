"""What live volume keeps in the file: two node modifiers around the Armature modifier, a helper mesh and the settings.

Python cannot define a modifier. So the first modifier notes each vertex's place before skinning, and the second notes
it after, then adds the offset that it finds in the helper. A handler reads the notes and fills the helper.
"""

from dataclasses import asdict, dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...common.errors import BonesetError
from ...scene.arrays import Ints
from ...scene.skinning import armature_modifiers
from ...scene.state import remove_data
from ...scene.stored import StoredProperty

FORMAT = 1
# The custom property on the object that holds the settings. It also marks the node groups.
KEY = "boneset_volume"
SETTINGS = StoredProperty(KEY, FORMAT, "volume settings", "remove the correction")
# A leading dot hides an attribute from the user and from exporters.
REST, SKINNED, COUNT = ".boneset_rest", ".boneset_skinned", ".boneset_count"
# Modifiers that keep the number of vertices.
DEFORMING = {
    "ARMATURE", "CAST", "CORRECTIVE_SMOOTH", "CURVE", "DATA_TRANSFER", "DISPLACE", "HOOK", "LAPLACIANDEFORM",
    "LAPLACIANSMOOTH", "LATTICE", "MESH_DEFORM", "NORMAL_EDIT", "SHRINKWRAP", "SIMPLE_DEFORM", "SMOOTH",
    "UV_PROJECT", "UV_WARP", "WARP", "WAVE", "WEIGHTED_NORMAL", "COLLISION", "CLOTH", "SOFT_BODY", "PARTICLE_SYSTEM",
    "SURFACE_DEFORM", "TRIANGULATE",
}  # fmt: skip
# Modifiers that add vertices after those that they are given, so the notes can still be read.
APPENDING = {"SUBSURF", "MULTIRES", "SOLIDIFY", "MIRROR", "ARRAY", "EDGE_SPLIT"}


@dataclass(frozen=True)
class Settings:
    correction: str = "REGIONS"
    map: str = "RUBBER"
    group: str = ""
    strength: float = 1.0
    blend_power: float = 1.0
    depth_power: float = 2.0
    muscle: float = 0.0
    belly: float = 0.0


def read_settings(ob: Object) -> Settings | None:
    return SETTINGS.read(ob, _settings_in)


def _settings_in(stored: Any) -> Settings:
    return Settings(**{name: type(value)(stored.get(name, value)) for name, value in asdict(Settings()).items()})


def write_settings(ob: Object, settings: Settings) -> None:
    SETTINGS.write(ob, asdict(settings))


def own_modifier(ob: Object, role: str) -> Any:
    """The modifier whose role is "before" or "after", whatever the user has named it."""
    nodes = (modifier for modifier in ob.modifiers if modifier.type == "NODES" and modifier.node_group)
    return next((modifier for modifier in nodes if modifier.node_group.get(KEY) == role), None)


def helper_of(ob: Object) -> Object | None:
    after = own_modifier(ob, "after")
    node = after and next((node for node in after.node_group.nodes if node.type == "OBJECT_INFO"), None)
    return node.inputs["Object"].default_value if node else None


def owners() -> list[Object]:
    if not any(KEY in group for group in bpy.data.node_groups):
        return []
    return [ob for ob in bpy.data.objects if KEY in ob and ob.type == "MESH"]


def skinning_modifiers(ob: Object) -> list[Any]:
    found = [modifier for modifier in armature_modifiers(ob) if modifier.object and modifier.use_vertex_groups]
    if not found:
        raise BonesetError(f"'{ob.name}' is not skinned: bind it to an armature first")
    return found


def modifiers_after_skinning(ob: Object) -> list[Any]:
    stack, ours = list(ob.modifiers), own_modifier(ob, "after")
    return [modifier for modifier in stack[stack.index(skinning_modifiers(ob)[-1]) + 1 :] if modifier != ours]


def require_readable_stack(ob: Object) -> None:
    for modifier in modifiers_after_skinning(ob):
        if modifier.type not in DEFORMING | APPENDING and (modifier.show_viewport or modifier.show_render):
            raise BonesetError(
                f"'{ob.name}' has the modifier '{modifier.name}' after its armature, which may renumber the vertices: "
                "move it above the Armature modifier, or apply it"
            )


def install(ob: Object) -> None:
    """Adds the modifiers and the helper, in place of any that the object has or shares with its original."""
    skinning = skinning_modifiers(ob)
    uninstall(ob)
    active = ob.modifiers.active
    for name, group, beside, step in (
        ("Boneset Rest", before_group(), skinning[0], 0),
        ("Boneset Volume", after_group(), skinning[-1], 1),
    ):
        modifier = ob.modifiers.new(name, "NODES")
        modifier.node_group, modifier.show_in_editmode, modifier.show_expanded = group, False, False
        ob.modifiers.move(ob.modifiers.find(modifier.name), ob.modifiers.find(beside.name) + step)
    ob.modifiers.active = active


def renew_helper(ob: Object) -> None:
    """One of its own. Only the group is exchanged, since the modifiers of an override cannot be."""
    if not ob.library:
        own_modifier(ob, "after").node_group = after_group()


def uninstall(ob: Object) -> None:
    helper = helper_of(ob)
    for role in ("before", "after"):
        while modifier := own_modifier(ob, role):
            group = modifier.node_group
            ob.modifiers.remove(modifier)
            if group.users == 0:
                remove_data([group])
    if helper is not None and helper.users == 0:
        remove_data([helper, helper.data])
    ob.pop(KEY, None)


def store_triangles(helper: Object, triangles: Ints, vertex_count: int) -> None:
    """The faces between the two modifiers, which later modifiers hide from a render's handler."""
    helper[KEY] = {"format": FORMAT, "vertices": vertex_count, "triangles": triangles.astype("<i4").tobytes()}


def stored_triangles(helper: Object, vertex_count: int) -> Ints | None:
    """They can be read from the mesh again, so those of another format only count as missing."""
    stored = helper.get(KEY)
    if stored is None or stored.get("format", FORMAT) != FORMAT or stored["vertices"] != vertex_count:
        return None
    return np.frombuffer(stored["triangles"], "<i4").reshape(-1, 3)


class Builder:
    """Strings nodes along the geometry, from a group's input to its output."""

    def __init__(self, name: str, role: str) -> None:
        self.group = bpy.data.node_groups.new(name, "GeometryNodeTree")
        self.group[KEY] = role
        for side in ("INPUT", "OUTPUT"):
            self.group.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        self.geometry = self.add("NodeGroupInput").outputs[0]
        self.position = self.add("GeometryNodeInputPosition").outputs[0]

    def add(self, kind: str, inputs: dict[Any, Any] | None = None, **properties: Any) -> Any:
        node = self.group.nodes.new(kind)
        node.location = (200 * len(self.group.nodes), 0)
        for name, value in properties.items():
            setattr(node, name, value)
        for key, value in (inputs or {}).items():
            socket = (
                [socket for socket in node.inputs if socket.enabled][key] if isinstance(key, int) else node.inputs[key]
            )
            if isinstance(value, bpy.types.NodeSocket):
                self.group.links.new(value, socket)
            else:
                socket.default_value = value
        return node

    def note(self, name: str, value: Any, data_type: str = "FLOAT_VECTOR") -> None:
        inputs = {"Geometry": self.geometry, "Name": name, "Value": value}
        self.geometry = self.add("GeometryNodeStoreNamedAttribute", inputs, data_type=data_type).outputs[0]

    def count(self, geometry: Any) -> Any:
        return self.add("GeometryNodeAttributeDomainSize", {0: geometry}).outputs["Point Count"]

    def finish(self) -> Any:
        self.add("NodeGroupOutput", {0: self.geometry})
        return self.group


def before_group() -> Any:
    build = Builder(".Boneset Rest", "before")
    build.note(REST, build.position)
    return build.finish()


def after_group() -> Any:
    helper = bpy.data.objects.new(".Boneset Offsets", bpy.data.meshes.new(".Boneset Offsets"))
    build = Builder(".Boneset Volume", "after")
    count = build.count(build.geometry)
    build.note(SKINNED, build.position)
    build.note(COUNT, count, "INT")
    offsets = build.add("GeometryNodeObjectInfo", {"Object": helper}).outputs["Geometry"]
    index = build.add("GeometryNodeInputIndex").outputs[0]
    inputs = {"Geometry": offsets, "Value": build.position, "Index": index}
    offset = build.add("GeometryNodeSampleIndex", inputs, data_type="FLOAT_VECTOR").outputs[0]
    fits = build.add("FunctionNodeCompare", {0: count, 1: build.count(offsets)}, data_type="INT", operation="EQUAL")
    inputs = {"Geometry": build.geometry, "Selection": fits.outputs[0], "Offset": offset}
    build.geometry = build.add("GeometryNodeSetPosition", inputs).outputs[0]
    return build.finish()
