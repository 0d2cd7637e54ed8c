"""The quick way to a trajectory gives what Blender plays, or declines."""

import bpy
import numpy as np
import pytest

import boneset
from boneset.animate.scene.replay import Replay, Unsupported
from boneset.scene.movers import Mover
from motions import armature, key, matrices, places, set_moving
from rigs import add_object, constrain, ik_humanoid

FRAMES = range(1, 49, 6)


def replayed(ob, bone):
    return np.array(Replay(FRAMES).world(Mover(ob, bone)))


@pytest.fixture
def rig():
    rig = armature(
        base=((0, 0, 0), (0, 0.2, 1), None),
        other=((1, 1, 0), (1, 0, 1), None),
        link=((0, 0.2, 1), (0.5, 0, 2), "base"),
        tip=((1, 0, 2), (1, 1, 2), "link"),
    )
    rig.parent = add_object("Carrier")
    for turn, holder in enumerate((rig.parent, rig, *rig.pose.bones)):
        set_moving(holder, turn - 2.2)
    return rig


@pytest.mark.parametrize("influence", [1, 0.4])
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("COPY_TRANSFORMS", {}),
        ("COPY_TRANSFORMS", {"owner_space": "LOCAL", "target_space": "LOCAL"}),
        ("COPY_LOCATION", {}),
        ("COPY_ROTATION", {}),
        ("COPY_SCALE", {}),
        ("COPY_SCALE", {"use_make_uniform": True}),
        ("CHILD_OF", {}),
        ("ARMATURE", {}),
    ],
)
def test_constraints_that_carry_controls(rig, kind, settings, influence):
    target = {} if kind == "ARMATURE" else {"target": rig, "subtarget": "other"}
    constraint = constrain(rig.pose.bones["link"], kind, influence=influence, **target, **settings)
    for name, weights in {"other": (1, 0.2), "base": (0, 1)}.items() if kind == "ARMATURE" else ():
        link = constraint.targets.new()
        link.target, link.subtarget = rig, name
        key(link, "weight", dict(zip((1, 48), weights, strict=True)))
    bpy.context.view_layer.update()
    assert np.allclose(replayed(rig, "tip"), matrices(rig, "tip", FRAMES), atol=1e-3)


def test_ways_of_inheriting_and_of_turning(rig):
    bones, prop = rig.data.bones, add_object("Prop", location=(1, 2, 3))
    bones["link"].inherit_scale, bones["tip"].use_local_location, bones["tip"].use_inherit_rotation = (
        "NONE",
        False,
        False,
    )
    rig.pose.bones["base"].rotation_mode, rig.pose.bones["link"].rotation_mode = "QUATERNION", "AXIS_ANGLE"
    key(rig.pose.bones["base"], "rotation_quaternion", {1: (1, 0, 0, 0), 48: (0, 1, 1, 0)})
    key(rig.pose.bones["link"], "rotation_axis_angle", {1: (0, 0, 1, 0), 48: (2, 1, 1, 0)})
    prop.parent, prop.parent_type, prop.parent_bone = rig, "BONE", "tip"
    assert np.allclose(replayed(prop, None), matrices(prop, None, FRAMES), atol=1e-3)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("turns", [True, False])
@pytest.mark.parametrize("scaling", ["FULL", "FIX_SHEAR", "ALIGNED", "AVERAGE", "NONE", "NONE_LEGACY"])
def test_inheriting_from_a_sheared_parent(rig, scaling, turns, mirrored):
    rig.data.bones["tip"].inherit_scale, rig.data.bones["tip"].use_inherit_rotation = scaling, turns
    key(rig.pose.bones["base"], "scale", dict.fromkeys((1, 24, 48), (-2 if mirrored else 2, 0.5, 1)))
    copy = {"target": rig, "subtarget": "tip", "owner_space": "LOCAL", "target_space": "LOCAL", "influence": 0.6}
    constrain(rig.pose.bones["other"], "COPY_TRANSFORMS", **copy)
    bpy.context.view_layer.update()
    for bone in ("tip", "other"):
        assert np.allclose(replayed(rig, bone), matrices(rig, bone, FRAMES), atol=1e-3)


@pytest.mark.parametrize("cause", ["ik", "track", "driver", "strip", "delta"])
def test_what_it_does_not_know_is_left_to_blender(cause):
    rig, bone = ik_humanoid(), "LeftFoot" if cause == "ik" else "Head"
    set_moving(rig.pose.bones["Hips"], 0.5)
    if cause == "track":
        constrain(rig.pose.bones["Spine"], "DAMPED_TRACK", target=add_object("Aim"))
    elif cause == "driver":
        rig.driver_add("location", 0).driver.expression = "frame / 10"
    elif cause == "strip":
        rig.animation_data.nla_tracks.new().strips.new("Late", 20, rig.animation_data.action)
        rig.animation_data.action = None
    elif cause == "delta":
        rig.delta_location.x = 1
    bpy.context.view_layer.update()
    with pytest.raises(Unsupported):
        replayed(rig, bone)
    assert np.allclose(boneset.trajectory(rig, bone, (1, 48)), places(rig, bone), atol=1e-5)
