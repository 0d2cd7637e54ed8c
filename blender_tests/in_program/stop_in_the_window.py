"""On the sample: long work shows progress, lets the view turn, ignores other keys, and stops with nothing changed."""

import bpy
from window import in_viewport, look, press, region, screenshot, send, until, window

from boneset.common.progress import Stage
from boneset.fit.ui import fit
from boneset.ui import progress
from boneset.ui.progress import Job

fit_steps = fit.BONESET_OT_fit_rig.steps
held = []


def held_steps(self, context):
    """However fast the machine is, the job stays at the stage in `held`."""
    steps = fit_steps(self, context)
    try:
        for stage in steps:
            while stage.label in held:
                yield Stage(stage.label, 0.4)
            yield stage
    finally:
        steps.close()


def state():
    return {ob.name: (ob.select_get(), ob.parent, len(ob.vertex_groups)) for ob in bpy.data.objects}


def start_fit(hold):
    held[:] = [hold]
    with in_viewport():
        assert bpy.ops.boneset.fit_rig("INVOKE_DEFAULT", True, template="game") == {"RUNNING_MODAL"}
    yield from until(lambda: Job.running.stage.label == hold)


def idle():
    yield from until(lambda: not Job.running and not window().modal_operators)


def steps():
    fit.BONESET_OT_fit_rig.steps, progress.GRACE = held_steps, 0
    look((0, 1, 0), (0, 0, 0.8), 2.4)
    with in_viewport():
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.ed.undo_push()
    before = state()

    yield from start_fit("Finding the weights")
    during, distance = state(), region().data.view_distance
    yield from press("DEL")
    yield from press("Z", ctrl=True)
    send("WHEELDOWNMOUSE", "PRESS")
    yield from until(lambda: region().data.view_distance > distance)
    yield from screenshot("progress")
    assert state() == during and Job.running, "keys that would change the scene are ignored"
    yield from press("ESC")
    yield from idle()
    assert state() == before and not bpy.data.armatures

    yield from start_fit("Moving the rig")
    held.clear()
    yield from idle()
    assert bpy.context.active_object.type == "ARMATURE" and bpy.data.objects["Body"].vertex_groups
    assert bpy.context.window_manager.operators[-1].name == "Fit Rig", "it can be adjusted afterwards"

    bpy.context.active_object.pose.bones["LeftLowerArm"].rotation_quaternion = (0.7, 0.7, 0, 0)
    with in_viewport():
        bpy.ops.boneset.bake_volume("INVOKE_DEFAULT", True, frame_start=1, frame_end=1)
    yield from press("RET")
    yield from until(lambda: not Job.running and bpy.data.objects["Body"].data.shape_keys)
    assert bpy.data.objects["Body"].data.shape_keys.key_blocks.keys() == ["Basis", "Volume 1"]
    yield from idle()

    with in_viewport():
        bpy.ops.boneset.drag_joint("INVOKE_DEFAULT", True)
    with in_viewport():
        bpy.ops.ed.undo()
    yield from press("A")
    assert not window().modal_operators, "an undo ends a drag, whose meshes it has replaced"
    yield from press("Z", ctrl=True)
    assert state() == before, "each was one undo step"

    yield from start_fit("Finding the weights")
    with in_viewport():
        bpy.ops.wm.read_homefile(use_empty=True)
    yield from idle()
    assert not bpy.data.objects
