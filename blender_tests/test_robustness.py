"""Each odd scene, through each tool, gives a right result, or a clear message and the scene as it was."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion

import boneset
import boneset_core
from boneset.cli.scene.parts import open_character
from boneset.scene.armature import read_bones
from boneset.scene.arrays import read_vectors
from boneset.scene.characters import require_one_character
from boneset.scene.meshes import evaluated_mesh, surface_of
from boneset.scene.state import editing, existing_data, object_mode, refresh
from boneset.scene.weights import read_weights
from rigs import add_bone, head, humanoid, light_body
from spoiling import SPOILERS, Cast


@pytest.fixture(scope="module")
def bound_file(sample_file, tmp_path_factory):
    body = light_body(open_character(sample_file), ratio=0.1)
    rig = boneset.fit_rig("game", body).rig
    rig.name = "Rig"
    body["elbow"] = body.matrix_world.inverted() @ head(rig, "LeftLowerArm")
    path = tmp_path_factory.mktemp("bound") / "bound.blend"
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return path


def cast_of(file, folder, spoil, bound, fitted=False):
    bpy.ops.wm.open_mainfile(filepath=str(file), load_ui=False)
    cast = Cast(bpy.data.objects["Rig"], [bpy.data.objects["Hero"]], folder)
    if not fitted:
        del cast.rig["boneset_fit"]
    if not bound:
        cast.body.modifiers.clear()
        cast.body.vertex_groups.clear()
        cast.body.parent = None
    refresh()
    SPOILERS[spoil](cast)
    refresh()
    return cast


def settings():
    """What even a tool that succeeds leaves alone."""
    refresh()
    shown = set(bpy.context.view_layer.objects)
    objects = {
        ob: (ob.mode, ob.hide_viewport, ob in shown and (ob.select_get(), ob.hide_get())) for ob in bpy.data.objects
    }
    return objects | {"active": bpy.context.view_layer.objects.active}


def everything():
    def facts(ob):
        shared = (ob.parent, ob.modifiers.keys(), list(ob.keys()), str(ob.matrix_basis))
        if ob.type == "MESH":
            return *shared, ob.vertex_groups.keys(), read_vectors(ob.data.vertices, "co").tobytes()
        poses = [str(pose.matrix_basis) for pose in ob.pose.bones] if ob.pose else None
        return *shared, poses and (poses, ob.data.pose_position, read_vectors(ob.data.bones, "tail_local").tobytes())

    return settings(), existing_data(), {ob: (*facts(ob), ob.animation_data is None) for ob in bpy.data.objects}


def reveal():
    for layer in bpy.context.view_layer.layer_collection.children:
        layer.exclude = False
    for ob in bpy.data.objects:
        if ob.hide_viewport:
            ob.hide_viewport = False
    refresh()


def shape(ob):
    refresh()
    return surface_of(ob, evaluated_mesh(ob))


def assert_skinned(ob, rig):
    totals = read_weights(ob, rig.data.bones.keys()).totals(len(ob.data.vertices))
    assert np.allclose(totals, 1, atol=1e-3) and ob.modifiers[0].object == rig
    assert np.allclose(shape(ob).points, surface_of(ob, ob.data).points, rtol=1e-6, atol=1e-3), "nothing moves at rest"
    assert np.allclose(ob.matrix_world, ob.matrix_basis, rtol=1e-6, atol=1e-3), "nor does the object"


def elbow_of(cast):
    return np.array(cast.body.matrix_world) @ (*cast.body["elbow"], 1)


def fit(cast, spoil):
    result = boneset.fit_rig(cast.rig, cast.meshes)
    yield
    assert_skinned(cast.body, result.rig)
    assert result.rig.data.bones.keys() == cast.rig.data.bones.keys() and result.rig.library is None
    if spoil == "flat_plane":
        assert result.confidence < 0.5 and result.warnings
    elif spoil != "one_bone":
        assert np.linalg.norm(np.array(head(result.rig, cast.elbow)) - elbow_of(cast)[:3]) < 0.03


def bind(cast, spoil):
    boneset.bind(cast.rig, cast.meshes)
    yield
    assert_skinned(cast.body, cast.rig)
    if spoil not in ("flat_plane", "one_bone"):
        weights = read_weights(cast.body, [cast.elbow])
        centre = np.average(shape(cast.body).points[weights.vertices], axis=0, weights=weights.weights)
        bone = cast.rig.data.bones[cast.elbow]
        assert np.linalg.norm(centre - cast.rig.matrix_world @ bone.head_local.lerp(bone.tail_local, 0.5)) < 0.07


def keep_volume(cast, spoil):
    boneset.preserve_volume(cast.meshes)
    yield
    for ob in cast.meshes:
        rig = ob.find_armature()
        ob.scale = rig.scale = (1, 1, 1)
        for name in {cast.elbow, "Spine"} & set(rig.pose.bones.keys()):
            rig.pose.bones[name].rotation_quaternion = Quaternion((1, 0, 0), 1.2)
        refresh()
        rest, posed = (read_vectors(mesh.vertices, "co") for mesh in (ob.data, evaluated_mesh(ob)))
        assert np.isfinite(posed).all()
        if spoil != "flat_plane":
            triangles = shape(ob).triangles
            assert boneset_core.volume(posed, triangles) == pytest.approx(
                boneset_core.volume(rest, triangles), rel=1e-3
            )


def skeleton(cast, spoil):
    rig = boneset.generate_skeleton(cast.meshes)
    yield
    assert_skinned(cast.body, rig)
    if spoil != "flat_plane":
        assert np.linalg.norm(read_bones(rig).heads - elbow_of(cast)[:3], axis=1).min() < 0.06


def place_of(cast):
    """Where the character stands, even while Blender does not evaluate it."""
    return np.array(cast.body.location) + (np.array(cast.rig.location) if cast.body.parent else 0)


def sketch(cast, spoil):
    origin = place_of(cast)
    names = boneset.sketch_bones(
        cast.rig, np.add(origin, [(0, 5, 0.95), (0, 5, 1.25)]), embed=cast.meshes, count=2, snap=False
    )
    yield
    bones = read_bones(cast.rig)
    drawn = bones.heads[[bones.index[name] for name in names]] - origin
    assert np.allclose(drawn, [(0, 0, 0.95), (0, 0, 1.1)], atol=0.03)


def arm_of(cast):
    bone = cast.rig.data.bones[cast.elbow]
    shoulder = bone.parent or bone
    return shoulder.name, bone.name, np.array(cast.rig.location + shoulder.head_local)


def tip_of(cast):
    refresh()
    return np.array(cast.rig.matrix_world @ cast.rig.pose.bones[cast.elbow].tail)


def pose(cast, spoil):
    first, last, start = arm_of(cast)
    boneset.pose_by_line(cast.rig, first, last, start + np.linspace((0, 0, 0), (0.3, 0, 0.3), 9))
    yield
    across, _, up = tip_of(cast) - cast.rig.matrix_world @ cast.rig.pose.bones[first].head
    assert across > 0.2 and up == pytest.approx(across, abs=0.03)


def animate(cast, spoil):
    _, last, start = arm_of(cast)
    stroke = start + np.linspace((0.35, 0, -0.2), (0.3, 0, 0.2), 9)
    boneset.animate_along(cast.rig, last, stroke, frames=(1, 6), end="TAIL")
    yield
    bpy.context.scene.frame_set(6)
    if spoil != "one_bone":
        assert np.allclose(tip_of(cast)[::2], stroke[-1, ::2], atol=0.01)


def refit(cast, spoil):
    boneset.refit(cast.rig)
    yield
    assert cast.body.find_armature() == cast.rig
    if spoil not in ("flat_plane", "one_bone"):
        assert np.linalg.norm(np.array(head(cast.rig, cast.elbow)) - elbow_of(cast)[:3]) < 0.03


def follow(cast, spoil):
    first, last, _ = arm_of(cast)
    curve = boneset.follow_curve(cast.rig, [first, last])
    yield
    before = tip_of(cast)
    curve.data.splines[0].bezier_points[-1].co.z += 0.3
    assert tip_of(cast)[2] > before[2] + 0.05 or spoil == "one_bone"


NO_SURFACE = {"no_faces": "no faces", "no_vertices": "no (faces|vertices)", "nan_coordinates": "finite"}
LINKED = dict.fromkeys(("linked_mesh", "overridden_mesh"), "linked from another file")
UNBINDABLE = {
    **NO_SURFACE,
    **LINKED,
    "mesh_of_zero_scale": "scale other than zero",
    "two_characters": "two characters",
}
LINKED_RIG = dict.fromkeys(("linked_rig", "overridden_rig"), "linked from another file")
FLAT_RIG = {"rig_of_zero_scale": "scaled to nothing"}
UNPOSABLE = {
    **FLAT_RIG,
    **dict.fromkeys(("disabled_in_the_viewport", "in_an_excluded_collection"), "disabled or not in this view layer"),
    "nan_coordinates": "finite",
    "linked_rig": "linked from another file.*override",
    "editing_the_rig": "is in Edit Mode",
}
# A refit takes the meshes that the rig remembers, whatever else is given; linking one replaces it.
UNREFITTABLE = {
    **{spoil: says for spoil, says in UNBINDABLE.items() if spoil != "two_characters"},
    **dict.fromkeys(LINKED, "are gone"),
    **LINKED_RIG,
    **FLAT_RIG,
}
# For each tool: whether it starts from a skinned mesh, and what it says to the scenes that it refuses.
TOOLS = {
    fit: (False, UNBINDABLE | FLAT_RIG),
    bind: (False, UNBINDABLE | FLAT_RIG),
    skeleton: (False, UNBINDABLE),
    sketch: (False, FLAT_RIG | LINKED_RIG | {"nan_coordinates": "finite"}),
    refit: (True, UNREFITTABLE),
    follow: (True, LINKED_RIG | FLAT_RIG),
    pose: (True, UNPOSABLE),
    animate: (True, UNPOSABLE),
    keep_volume: (True, NO_SURFACE | LINKED | {"in_an_excluded_collection": "not in this view layer"}),
}


@pytest.mark.parametrize("spoil", SPOILERS)
@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.__name__)
def test_a_right_result_or_a_clear_message(tool, spoil, bound_file, tmp_path):
    """A tool acts up to its `yield`, and checks its result after it."""
    bound, refusals = TOOLS[tool]
    cast = cast_of(bound_file, tmp_path, spoil, bound, fitted=tool is refit)
    before, steps = everything(), tool(cast, spoil)
    if spoil in refusals:
        with pytest.raises(boneset.BonesetError, match=f"'(Hero|Rig).*{refusals[spoil]}"):
            next(steps)
        assert everything() == before
    else:
        next(steps)
        assert before[0].items() <= settings().items()
        with object_mode():
            reveal()
            next(steps, None)


def test_a_prop_beside_a_character_is_not_taken_for_another(body):
    bpy.ops.mesh.primitive_cylinder_add(radius=0.02, depth=1.9, location=(1.2, 0, 0.95))
    require_one_character([body, bpy.context.object])


def test_two_characters_can_be_bound_to_a_rig_that_has_bones_in_both(bound_file, tmp_path):
    cast = cast_of(bound_file, tmp_path, "two_characters", bound=False)
    add_bone(cast.rig, "Other", (2, 0, 0.2), (2, 0, 1.4)).bone.use_deform = True
    boneset.bind(cast.rig, cast.meshes)
    assert np.median(read_weights(cast.meshes[1], ["Other"]).totals(len(cast.body.data.vertices))) > 0.99


def test_too_many_vertices_or_bones_are_refused_before_any_work(body, monkeypatch):
    monkeypatch.setattr(boneset_core, "Body", None)
    rig = humanoid()
    with editing(rig) as bones:
        for number in range(5001 - len(bones)):
            bones.new(f"{number}").tail = (0, 0, 1)
    with pytest.raises(boneset.BonesetError, match="'Humanoid' has 5,001 bones, and the limit is 5,000"):
        boneset.fit_rig(rig, body)
    body.data.vertices.add(10_000_001 - len(body.data.vertices))
    with pytest.raises(boneset.BonesetError, match="10,000,001 vertices, and the limit is 10,000,000: decimate 'Hero'"):
        boneset.fit_rig("game", body)
