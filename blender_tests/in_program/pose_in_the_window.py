"""Runs inside Blender's window: chooses, draws, edits and twists body lines with the mouse, on two characters."""

import bpy
import numpy as np
from mathutils import Vector
from window import click, drag, in_viewport, let_go, look, on_screen, press, screenshot, settle, undo

from boneset.fit.scene.templates import add_template
from boneset.pose.scene.pose_record import chosen_lines, read_holds
from boneset.pose.ui.overlay import cans_of
from boneset.scene.selection import selected_bones
from boneset.scene.state import select_only

SPINE = ("Hips", "Spine", "Chest", "UpperChest", "Neck", "Head")
APART = 2


def rig(name="One"):
    return bpy.data.objects[name]


def tip(bone, name="One"):
    bpy.context.view_layer.update()
    return rig(name).matrix_world @ rig(name).pose.bones[bone].tail


def pixels(*points):
    return [on_screen((x, 0, z)) for x, z in points]


def bow(x, lean):
    return pixels(*((x + lean * share**2, 0.95 + 0.72 * share) for share in np.linspace(0, 1, 12)))


def prepare():
    bpy.data.batch_remove(list(bpy.data.objects))
    for name, x in (("One", 0), ("Other", APART)):
        ob = add_template("game")
        ob.name, ob.location.x = name, x
    select_only([rig("Other")], rig())
    with in_viewport():
        bpy.ops.boneset.pose_start()
        bpy.ops.ed.undo_push(message="Start")
    look((0, 1, 0), (1, 0, 1), 4)
    yield from settle()


def draws_live_and_undoes():
    rest = tip("Head")
    yield from drag(pixels((0, 0.95), (0.1, 1.4), (0, 1.76)), shift=True)
    assert selected_bones(rig()) == list(SPINE) and not selected_bones(rig("Other"))
    yield from drag(bow(0, 0.3), release=False)
    assert tip("Head").x > 0.25, "the pose follows while the button is down"
    yield from press("ESC")
    yield from let_go(bow(0, 0.3)[-1])
    assert (tip("Head") - rest).length < 1e-5
    yield from drag(bow(0, -0.3))
    assert (tip("Head") - Vector((-0.3, 0, 1.67))).length < 0.03
    yield from screenshot("drawn")
    yield from undo()
    assert (tip("Head") - rest).length < 1e-5 and len(chosen_lines(bpy.context.scene)) == 1


def edits_and_twists():
    yield from press("E")
    yield from drag(pixels((0, 1.75), (0.1, 1.75), (0.2, 1.72)))
    assert tip("Head").x > 0.12 and (tip("Hips") - Vector((0, 0, 1.06))).length < 0.01
    yield from undo()
    yield from press("E")
    with in_viewport():
        start = on_screen(list(cans_of(bpy.context, chosen_lines(bpy.context.scene)[0]))[1].centre)
    head = tip("Head")
    yield from drag([start + Vector((step + 90, step)) for step in (0, 30, 70)])
    assert (tip("Head") - head).length < 1e-6, "a drag that misses the handle does nothing"
    yield from drag([start + Vector((step, 0)) for step in (0, 30, 70)])
    nose = rig().pose.bones["Head"].z_axis
    yield from screenshot("twisted")
    assert abs(nose.x - np.sin(1)) < 0.05, f"the face follows the pointer: {nose}"
    assert (tip("Head") - head).length < 1e-4
    yield from undo()
    assert abs(rig().pose.bones["Head"].z_axis.x) < 1e-5
    yield from press("E")


def poses_two_characters():
    yield from drag(pixels((APART, 0.95), (APART + 0.1, 1.4), (APART, 1.76)), shift=True, ctrl=True)
    assert [line.rig.name for line in chosen_lines(bpy.context.scene)] == ["One", "Other"]
    yield from drag(bow(1, 0.3))
    assert tip("Head").x > 0.25 and (tip("Head", "Other") - tip("Head") - Vector((APART, 0, 0))).length < 1e-4
    yield from screenshot("two")
    yield from undo()


def finds_its_own_line_and_keeps_a_fixed_hand():
    yield from press("ESC")
    yield from drag(pixels((APART + 0.18, 1.42), (APART + 0.42, 1.56), (APART + 0.5, 1.88)))
    assert tip("LeftHand", "Other").z > 1.8 and abs(tip("Head", "Other").x - APART) < 1e-5
    hand = tip("RightHand")
    yield from click(on_screen(hand), ctrl=True)
    assert read_holds(rig()).ends == {"RightHand": "FIXED"}
    yield from drag(bow(0, -0.25))
    assert tip("Head").x < -0.2 and (tip("RightHand") - hand).length < 1e-3
    for show, name in ((bpy.ops.wm.call_menu, "BONESET_MT_pose"), (bpy.ops.wm.call_panel, "BONESET_PT_pose_options")):
        with in_viewport():
            show(name=name)
        yield from screenshot(name)
        yield from press("ESC")
    with in_viewport():
        bpy.ops.boneset.pose_ends()
    yield from screenshot("ends")


def steps():
    yield from prepare()
    yield from draws_live_and_undoes()
    yield from edits_and_twists()
    yield from poses_two_characters()
    yield from finds_its_own_line_and_keeps_a_fixed_hand()
