"""Live and baked volume among a studio's files: linked, overridden, appended and exported."""

import bpy
import numpy as np
import pytest

import boneset
from boneset.cli.scene.importing import enable_addons, open_empty, open_file
from limbs import animate, bend, shown, skinned_arm, volume
from production import changes, fingerprint, key


@pytest.fixture
def library(tmp_path):
    """Its file, and the arm's volume at rest."""
    rig, arm = skinned_arm()
    animate(rig)
    arm.modifiers.new("Smooth", "SUBSURF").levels = 0
    boneset.preserve_volume(arm)
    collection = bpy.data.collections.new("Hero")
    bpy.context.scene.collection.children.link(collection)
    for ob in (rig, arm):
        collection.objects.link(ob)
    rest = volume(arm, 1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"), copy=True)
    open_empty()
    return tmp_path / "library.blend", rest


def brought(path, link):
    with bpy.data.libraries.load(str(path), link=link) as (_, loaded):
        loaded.collections = ["Hero"]
    bpy.context.scene.collection.children.link(loaded.collections[0])
    bpy.context.view_layer.update()
    return loaded.collections[0]


def of_type(collection, kind):
    return next(ob for ob in collection.objects if ob.type == kind)


@pytest.mark.parametrize("link", [True, False], ids=["linked", "appended"])
def test_a_character_from_a_library_keeps_its_volume_with_the_interface_locked(library, link):
    arm = of_type(brought(library[0], link), "MESH")
    assert [volume(arm, frame) for frame in (2, 3)] == pytest.approx([library[1]] * 2, rel=1e-4)
    assert bpy.context.scene.render.use_lock_interface


def test_two_overrides_keep_their_own_volumes_and_again_once_reopened(library, tmp_path):
    linked, scene = brought(library[0], True), bpy.context.scene
    copies = [linked.override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True) for _ in range(2)]
    rig, names = of_type(copies[1], "ARMATURE"), [each.name for each in copies]
    rig.animation_data.action = None
    bend(rig, -80)
    for _ in range(2):
        arms = [of_type(bpy.data.collections[name, None], "MESH") for name in names]
        assert [volume(arm, 2) for arm in arms] == pytest.approx([library[1]] * 2, rel=1e-4)
        assert np.abs(shown(arms[0]).points - shown(arms[1]).points).max() > 1
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
        open_file(tmp_path / "shot.blend")


def test_a_second_scene_is_locked_only_if_it_shows_the_character():
    _, arm = skinned_arm()
    boneset.preserve_volume(arm)
    shot, empty = bpy.data.scenes.new("Shot"), bpy.data.scenes.new("Empty")
    shot.collection.objects.link(arm)
    for scene in (shot, empty):
        scene.frame_set(2)
    assert shot.render.use_lock_interface and not empty.render.use_lock_interface
    boneset.remove_volume(arm)
    assert not shot.render.use_lock_interface


def test_blenders_own_fbx_export_keeps_the_shape_keys(tmp_path):
    rig, arm = skinned_arm()
    arm.shape_key_add(name="Basis")
    arm.shape_key_add(name="Flex").data[0].co.z += 0.1
    boneset.preserve_volume(arm)
    rest = volume(arm)
    bend(rig, 100)
    enable_addons()
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "arm.fbx"))
    assert volume(arm) == pytest.approx(rest, rel=1e-4)
    open_file(tmp_path / "arm.fbx")
    assert "Flex" in bpy.data.objects["Arm"].data.shape_keys.key_blocks


@pytest.mark.parametrize("has", ["no keys", "a basis", "a key", "a keyed key"])
def test_baking_and_removing_leaves_keys_and_actions_as_they_were(has):
    rig, arm = skinned_arm()
    animate(rig)
    for name in {"no keys": (), "a basis": ("Basis",)}.get(has, ("Basis", "Volume 2")):
        shape = arm.shape_key_add(name=name)
    if has == "a keyed key":
        key(shape, "value", {4: 1, 1: 0})
    before = fingerprint()
    boneset.bake_volume(arm)
    assert volume(arm, 2) == pytest.approx(volume(arm, 1), rel=1e-3)
    boneset.remove_volume(arm)
    assert not changes(before) and set(fingerprint()) == set(before)
