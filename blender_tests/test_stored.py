"""What Boneset stores in a file, when a newer version wrote it or something damaged it."""

import pytest

import boneset
from boneset.animate.scene import ghosts, key_lines
from boneset.pose.scene import pose_record
from boneset.scene import helpers, picks
from boneset.volume.scene import nodes as volume_nodes
from limbs import animate, skinned_arm
from rigs import whole_state

IN_FORMAT_2 = ("boneset_fit", "boneset_holds", "boneset_key_lines")
# Each property's reader, and content that it cannot use.
READERS = {
    "boneset_fit": (boneset.refit, {"blueprint": "{}"}),
    "boneset_origin": (helpers.remembered_shape, {"matrix": [1.0]}),
    "boneset_ghosts": (ghosts.read_ghosts, {"frames": [1]}),
    "boneset_key_lines": (key_lines.read_key_lines, {"text": "[]"}),
    "boneset_picks": (picks.own_picks, {"source": [1.0, 2.0]}),
    "boneset_control_map": (pose_record.read_map, {}),
    "boneset_physique": (lambda rig: pose_record.read_map(rig, pose_record.PHYSIQUE), {}),
    "boneset_holds": (lambda rig: boneset.pin_pose(rig, "Hand.L"), {"pins": "["}),
    "boneset_lines": (lambda rig: pose_record.chosen_lines(rig.users_scene[0]), {"lines": "[[0]]"}),
    "boneset_volume": (volume_nodes.read_settings, {"strength": "much"}),
}


@pytest.mark.parametrize("key", READERS)
def test_a_record_that_cannot_be_read_is_refused_by_its_objects_name(key):
    (read, damaged), (rig, _) = READERS[key], skinned_arm()
    for stored, says in (
        ({"format": 3 if key in IN_FORMAT_2 else 2}, "newer Boneset"),
        ({"format": 1, **damaged}, "cannot be read"),
        ({"format": "one"}, "cannot be read"),
        (7, "cannot be read"),
    ):
        rig[key] = stored
        with pytest.raises(boneset.BonesetError, match=f"'Rig' has .*{says}"):
            read(rig)


def test_volume_that_a_newer_version_baked_is_left_whole():
    rig, arm = skinned_arm()
    animate(rig)
    boneset.bake_volume(arm)
    arm.data["boneset_baked_volume"]["format"] = 2
    keys = arm.data.shape_keys.key_blocks.keys()
    with pytest.raises(boneset.BonesetError, match=r"'Arm' has baked volume from a newer"):
        boneset.remove_volume(arm)
    assert arm.data.shape_keys.key_blocks.keys() == keys and "boneset_baked_volume" in arm.data


def test_a_helpers_triangles_have_a_format_and_are_read_without_one():
    _, arm = skinned_arm()
    arm.modifiers.new("Smooth", "SUBSURF")
    boneset.preserve_volume(arm)
    helper, count = volume_nodes.helper_of(arm), len(arm.data.vertices)
    assert helper["boneset_volume"].pop("format") == 1
    assert len(volume_nodes.stored_triangles(helper, count)) == len(arm.data.loop_triangles)
    helper["boneset_volume"]["format"] = 2
    assert volume_nodes.stored_triangles(helper, count) is None


def test_a_contact_with_a_rig_that_cannot_be_read_changes_neither():
    (rig, _), (other, _) = skinned_arm(), skinned_arm()
    other["boneset_holds"] = {"format": 3}
    before = whole_state()
    with pytest.raises(boneset.BonesetError, match="newer Boneset"):
        boneset.set_contact(rig, "Hand.L", other, "Hand.L")
    assert whole_state() == before
