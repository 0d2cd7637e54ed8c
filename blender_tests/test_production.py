"""Every job and the command, in a crowded scene: each changes what it is for, and nothing else."""

from fnmatch import fnmatchcase

import bpy
import numpy as np
import pytest
from mathutils import Vector

import boneset
from boneset.cli import main
from boneset.cli.gltf import read_document
from boneset.cli.scene.importing import open_empty, open_file
from boneset.scene.meshes import read_surface
from boneset.scene.rigify import enable_rigify
from limbs import volume
from production import BENT, LONG, UNIT, centre, changes, fingerprint, open_production, write_library, write_production
from rigs import SAMPLE_SIZE, add_sample, head, light_body, posed

ARM = ("RightUpperArm", "RightHand")
SKINS = ("Hero", "Eye.L", "Eye.R", LONG)
PARTS = ("Cord", "Badge instance", "Hair", "Staff Rig")
BINDING = [*(f"objects/{name}/weights" for name in SKINS), "objects/Eye.?/data"]
NEW_RIG = [
    *BINDING,
    *(f"objects/{name}/{aspect}" for name in (*SKINS, *PARTS) for aspect in ("parent", "modifiers")),
    "shape_keys/*/animation",
    # It shares its mesh with the other eye, and so its groups.
    "objects/Eye.?/weights",
]
# What a pose moves, with the control map that it stores.
POSING = ["objects/Rig/pose", "objects/Rig/properties", "objects/Staff*/place"]
KEYING = [*POSING, f"actions/{LONG}/curves"]
GENERATING = [
    "objects/Double/weights",
    "objects/Double */p[or]*",
    "armatures/Double *",
    "*/WGT-*",
    "objects/Torch/place",
]


@pytest.fixture(scope="module")
def shot(sample_file, tmp_path_factory):
    """The scene's file, alone in its folder. The library is in the folder above."""
    folder = tmp_path_factory.mktemp("production")
    (folder / "shots").mkdir()
    open_empty()
    boneset.register()
    write_library(folder / "library.blend")
    open_empty()
    write_production(light_body(add_sample(sample_file)), folder / "library.blend", folder / "shots" / "shot.blend")
    return folder / "shots" / "shot.blend"


@pytest.fixture(scope="module")
def as_saved(shot):
    open_file(shot)
    return fingerprint()


@pytest.fixture(scope="module")
def as_opened(shot):
    open_production(shot)
    return fingerprint()


def stroke(rig, offset):
    shoulder = boneset.body_line(rig, *ARM)[0]
    return np.linspace(shoulder, shoulder + offset, 10)


def refit(scene):
    boneset.pin(scene.rig, "LeftLowerLeg", head(scene.rig, "LeftLowerLeg") + Vector((0, 0, 0.02)))
    boneset.refit(scene.rig)


def bake_and_remove(scene):
    boneset.bake_volume(scene.body, frames=(20, 22))
    assert "Volume 21" in scene.body.data.shape_keys.key_blocks
    boneset.remove_volume(scene.body)


def keep_and_remove(scene):
    boneset.preserve_volume(scene.body)
    boneset.remove_volume(scene.body)


def ghosts(scene):
    boneset.show_ghosts(scene.rig, [9])
    boneset.pose_ghost(scene.rig, 9, *ARM, stroke(scene.rig, (-0.3, 0, 0.4)))
    boneset.carry_pose(scene.rig, 9, to=[12])
    boneset.hide_ghosts(scene.rig)


def lines(scene, **options):
    drawn = {1: stroke(scene.rig, (-0.2, 0, -0.45)), 12: stroke(scene.rig, (-0.3, 0, 0.4))}
    boneset.animate_lines(scene.rig, *ARM, drawn, **options)


def along(scene, **options):
    hand = np.array(head(scene.rig, "RightHand"))
    boneset.animate_along(
        scene.rig, "RightHand", np.linspace(hand, hand + np.array((0.1, 0, 0.3)), 9), (1, 12), **options
    )


def sketch(scene):
    bones = boneset.sketch_bones(scene.rig, [(0, 0.1, 0.9), (0, 0.4, 1), (0, 0.6, 1.2)], view=(1, 0, 0), count=3)
    boneset.follow_curve(scene.rig, bones)


def hold(scene):
    boneset.pin_pose(scene.rig, ["LeftFoot"])
    boneset.set_limb_end(scene.rig, "leg.R", "FIXED")
    boneset.set_contact(scene.rig, "RightHand", scene.rig, "Hips")
    boneset.import_control_map(scene.rig, None)


def pose_otherwise(scene):
    drawn = stroke(scene.rig, (-0.3, 0, 0.4))
    boneset.pose_by_lines([boneset.choose_line(scene.rig, boneset.body_line(scene.rig, *ARM))], drawn)
    boneset.twist_line(scene.rig, *ARM, (0, 0.5))


def generate_later(scene):
    boneset.generate_rigify(boneset.fit_rig("basic_human", scene.shown).rig)


def refit_generated(scene):
    boneset.pin(scene.double, "shin.L", knee := head(scene.double, "DEF-shin.L") + Vector((0, 0, 0.02)))
    torch = centre(bpy.data.objects["Torch"])
    boneset.refit(scene.double)
    assert np.allclose(centre(bpy.data.objects["Torch"]), torch, atol=0.002)
    poses = scene.double.pose.bones
    assert (head(scene.double, "DEF-shin.L") - knee).length < 0.002 and poses["Socket"].parent.name == "DEF-hand.L"
    assert (poses["Socket"].bbone_easein, poses["torso"]["mood"]) == (1.5, 2) and "Look" in poses["head"].constraints
    assert scene.double.animation_data.action.name == "Double Bows"


def fit_template(scene):
    result = boneset.fit_rig("game", scene.shown)
    assert len(result.warnings) == 1 and "'Hat' is hidden" in result.warnings[0]


JOBS = {
    "generate later": (generate_later, NEW_RIG),
    "refit a generated rig": (refit_generated, GENERATING),
    "holds and the control map": (hold, ["objects/Rig/properties"]),
    "choose, pose and twist": (pose_otherwise, POSING),
    "make a template": (lambda s: boneset.make_sketch_template(s.rig, ["LeftUpperArm", "LeftLowerArm"]), []),
    "fit a template": (fit_template, NEW_RIG),
    "fit its own rig": (lambda s: boneset.fit_rig(s.rig, s.shown), NEW_RIG),
    "fit and generate": (lambda s: boneset.fit_rig("basic_human", s.shown, generate=True), NEW_RIG),
    "fit without binding": (lambda s: boneset.fit_rig(s.rig, s.shown, bind=False), []),
    "skeleton": (lambda s: boneset.generate_skeleton(s.shown), NEW_RIG),
    "bind": (lambda s: boneset.bind(s.rig, s.shown[:4], smoothness=2), BINDING),
    "refit": (refit, [*BINDING, "objects/Hat/weights", "armatures/Humanoid/bones", *POSING[:2]]),
    "keep volume": (keep_and_remove, []),
    "bake volume": (bake_and_remove, []),
    "sketch": (sketch, ["armatures/Humanoid/bones", "objects/Rig/pose"]),
    "pose": (lambda s: boneset.pose_by_line(s.rig, *ARM, stroke(s.rig, (-0.3, 0, 0.4))), POSING),
    "trajectory": (lambda s: boneset.trajectory(s.rig, "LeftHand"), []),
    "animate along": (along, KEYING),
    "animate along on a layer": (lambda s: along(s, layer="Reach"), [*POSING, "objects/Rig/animation"]),
    "animate lines": (lines, KEYING),
    "animate lines on a layer": (lambda s: lines(s, layer="Wave"), [*POSING, "objects/Rig/animation"]),
    "ghosts": (ghosts, KEYING),
}


def unexpected(before, allowed):
    return sorted(name for name in changes(before) if not any(fnmatchcase(name, pattern) for pattern in allowed))


@pytest.mark.filterwarnings("ignore:.*former rig")
@pytest.mark.parametrize("name", JOBS)
def test_a_job_changes_only_its_own_business(shot, as_opened, name):
    enable_rigify()
    scene, (job, allowed) = open_production(shot), JOBS[name]
    job(scene)
    assert not (found := unexpected(as_opened, allowed)), "\n".join(found)
    assert_linked_volume_is_kept()
    if job is fit_template:
        assert_all_follows(scene.body.parent, (*SKINS, *PARTS, "Staff"))


def assert_linked_volume_is_kept():
    worm = bpy.data.objects["Worm", None]
    assert volume(worm, 2) == pytest.approx(volume(worm, 1), rel=1e-4)


def assert_all_follows(rig, parts):
    objects = bpy.data.objects
    rest = {name: centre(objects[name], 1) for name in parts}
    for name in parts:
        assert centre(objects[name], 25)[0] - rest[name][0] == pytest.approx(3, abs=0.2), name
    bpy.context.scene.frame_set(1)
    rig.pose.bones["Hips"].location = (0, 0.5, 0)
    lift = np.array(posed(rig, "Hips").translation - head(rig, "Hips"))
    for name in (name for name in parts if name != "Cord"):
        assert np.allclose(centre(objects[name]) - rest[name], lift, atol=0.002), name
    rig.pose.bones["Hips"].location, rig.pose.bones["LeftLowerArm"].rotation_quaternion = (0, 0, 0), BENT
    bpy.context.view_layer.update()
    assert objects["Hero"].data.shape_keys.key_blocks["Bicep"].value == 1
    cord = objects["Cord"].evaluated_get(bpy.context.evaluated_depsgraph_get())
    wrist = posed(rig, "LeftHand").translation
    assert min((cord.matrix_world @ vertex.co - wrist).length for vertex in cord.to_mesh().vertices) < 0.03
    assert objects["Staff"].modifiers[0].object == objects["Staff Rig"] and objects["Staff Rig"].animation_data.action


@pytest.mark.parametrize("command", ["batch", "own rig", "skeleton"])
def test_the_command_replaces_the_rig_and_nothing_else(shot, as_saved, tmp_path, command):
    out, before = tmp_path / shot.name, as_saved
    arguments = {
        "batch": ("batch", shot.parent, "--rig", "game", "--no-preview", "-o", tmp_path),
        "own rig": ("fit", shot, "--rig", shot, "--armature", "Rig", "-o", out),
        "skeleton": ("skeleton", shot, "-o", out),
    }
    assert main(list(map(str, arguments[command]))) == 0
    open_file(out)
    former = ["objects/Rig/*", "armatures/Humanoid/*", f"actions/{LONG}/*"]
    assert not (found := unexpected(before, [*NEW_RIG, *former, "objects/Hat/[wpm]*"])), "\n".join(found)
    rig = bpy.data.objects["Hero"].parent
    if command == "own rig":
        assert (rig.name, rig.animation_data.action.name) == ("Rig", LONG)
        (added,) = {name.rpartition("/")[0] for name in fingerprint()} - {name.rpartition("/")[0] for name in before}
        assert added.startswith("meshes/Eye.L")
        rig.animation_data.action = None
    if command != "skeleton":
        assert_all_follows(rig, (*SKINS, *PARTS, "Staff", "Hat"))
    assert_linked_volume_is_kept()


def test_gltf_holds_what_would_be_rendered_and_the_rest_is_named(shot, tmp_path, capsys):
    out = tmp_path / "out.glb"
    assert main(["fit", str(shot), "--rig", "game", "-o", str(out)]) == 0
    document = read_document(out)
    nodes = {node["name"]: node for node in document["nodes"] if "mesh" in node}
    assert {name.split(".00")[0] for name in nodes} == {*SKINS, "Staff", "Cord", "Badge", "Worm"}
    assert all("skin" in node for node in nodes.values()) and nodes["Staff"]["skin"] != nodes["Hero"]["skin"]
    hero = document["meshes"][nodes["Hero"]["mesh"]]
    assert nodes["Hero"]["extras"] == {"asset": "hero-7"} and hero["extras"]["lod"] == 2
    assert "Muted" not in hero["extras"]["targetNames"] and b"boneset_" not in out.read_bytes()
    assert {"Smiling", "Staff Flex", "MoverAction"} <= {each["name"] for each in document["animations"]}
    assert "'Hair', 'Hat' is hidden or is hair" in capsys.readouterr().err
    open_file(out)
    assert_in_metres()


def test_fbx_holds_every_part_with_its_own_texture(shot, tmp_path):
    out = tmp_path / "out.fbx"
    assert main(["fit", str(shot), "--rig", "game", "-o", str(out)]) == 0
    open_file(out)
    meshes = {ob.name.split(".00")[0]: ob for ob in bpy.data.objects if ob.type == "MESH"}
    assert set(meshes) == {*SKINS, "Staff", "Cord", "Badge", "Worm"}
    for name, colour in (("Hero", (1, 0, 0)), (LONG, (0, 0, 1))):
        (image,) = {node.image for node in meshes[name].data.materials[0].node_tree.nodes if node.type == "TEX_IMAGE"}
        assert image.pixels[:3] == colour
    assert "Smile" in meshes["Hero"].data.shape_keys.key_blocks and meshes["Hero"]["asset"] == "hero-7"
    assert_in_metres()


def assert_in_metres():
    (hero,) = [ob for ob in bpy.data.objects if ob.type == "MESH" and ob.data.shape_keys]
    height = np.ptp(read_surface([hero]).points[:, 2])
    assert height == pytest.approx(SAMPLE_SIZE * UNIT, rel=0.03)


def test_no_output_replaces_the_library(shot, capsys):
    library = shot.parents[1] / "library.blend"
    before = library.read_bytes()
    assert main(["fit", str(shot), "--rig", "game", "-o", str(library)]) == 1
    assert library.read_bytes() == before and "library.blend" in capsys.readouterr().err
