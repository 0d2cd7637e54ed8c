"""On the sample: shows the sidebar and the armature's properties at each stage of the work."""

import json

import bpy
from window import area, in_viewport, look, press, region, screenshot, settle, until, use_tool


def run(operator, **options):
    with in_viewport():
        assert operator(**options) == {"FINISHED"}


def mend():
    """A beast's rig in a human is in doubt, so the panel offers the other candidates."""

    def candidate():
        return json.loads(bpy.context.view_layer.objects.active["boneset_fit"]["verdict"])["candidate"]

    run(bpy.ops.object.select_by_type, type="MESH")
    run(bpy.ops.boneset.fit_rig, template="basic_quadruped", bind=False)
    run(bpy.ops.boneset.take_candidate, candidate=1)
    assert candidate() == 1
    yield from screenshot("candidates")
    with in_viewport():
        assert bpy.ops.boneset.guide_fit("INVOKE_DEFAULT") == {"RUNNING_MODAL"}
    yield from screenshot("guide")
    yield from press("RET")
    yield from until(lambda: candidate() == 0)


def steps():
    area().spaces.active.show_region_ui = True
    look((0, 1, 0), (0.25, 0, 0.85), 2.2)
    yield from settle()
    region("UI").active_panel_category = "Boneset"
    yield from screenshot("nothing")
    run(bpy.ops.object.select_all, action="SELECT")
    yield from screenshot("meshes")
    run(bpy.ops.boneset.fit_rig, template="game")
    run(bpy.ops.boneset.preserve_volume)
    yield from settle()
    area("PROPERTIES").spaces.active.context = "DATA"
    yield from screenshot("rigged")
    arm = bpy.context.view_layer.objects.active.pose.bones["LeftUpperArm"]
    for frame, turn in ((1, 0), (10, 0.3), (20, 0.6)):
        arm.rotation_quaternion = (1, turn, 0, 0)
        arm.keyframe_insert("rotation_quaternion", frame=frame)
    bpy.context.scene.frame_set(10)
    run(bpy.ops.boneset.pose_start)
    run(bpy.ops.boneset.show_ghosts)
    for tool in ("trajectory", "key_lines", "ghosts"):
        yield from use_tool(f"boneset.{tool}")
        yield from screenshot(tool)
    run(bpy.ops.boneset.hide_ghosts)
    run(bpy.ops.object.mode_set, mode="OBJECT")
    run(bpy.ops.object.select_by_type, type="MESH")
    run(bpy.ops.boneset.fit_rig, template="basic_human")
    yield from screenshot("metarig")
    run(bpy.ops.boneset.generate_rigify)
    yield from screenshot("generated")
    yield from mend()
