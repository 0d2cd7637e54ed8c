"""Reading and retiming the curves of an object's own action."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
from bpy.types import Object

from ...scene.arrays import Floats
from ...scene.channels import played_curves, read_points, write_points
from ...scene.data_paths import split_path
from ...scene.movers import Mover
from ...scene.nla import action_times, active_channels


def played_values(keyed: Sequence[tuple[Mover, str]], frames: Floats) -> list[Floats]:
    """What the action holds for each of those properties on the scene's frames. They are all of one object."""
    channels, times = active_channels(keyed[0][0].ob), action_times(keyed[0][0].ob, frames)
    return [channels.of(mover.bone, name).sample(times) for mover, name in keyed] if channels else []


def warp_keys(ob: Object, bones: Collection[str | None] | None, warp: Callable[[Floats], Floats]) -> None:
    """Moves each key, with its handles, to the frame that `warp` gives. With no bones, it does so on all curves."""
    for curve in played_curves(ob.animation_data).fcurves:
        if (
            curve.lock
            or not len(curve.keyframe_points)
            or not (bones is None or split_path(curve.data_path)[0] in bones)
        ):
            continue
        points = read_points(curve)
        frames = action_times(ob, points[..., 0].ravel().astype(np.float64), back=True)
        points[..., 0] = action_times(ob, warp(frames)).reshape(3, -1)
        write_points(curve, points)
        curve.update()
    ob.animation_data.action.update_tag()
    ob.update_tag(refresh={"OBJECT", "DATA", "TIME"} if ob.pose else {"OBJECT", "TIME"})
