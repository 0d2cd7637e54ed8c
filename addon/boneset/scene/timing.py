"""Actions at another frame rate."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from bpy.types import Action

from .channels import curve_sets, read_points, write_points


def retime(actions: Iterable[Action], strips: Iterable[Any], factor: float) -> None:
    """Every length of time becomes `factor` times as many frames. What began on a whole frame still does."""
    pivots = {action: action.frame_range[0] for action in actions}

    def moved(time: Any, start: float) -> Any:
        return (start if start <= 1 else np.round(1 + (start - 1) * factor)) + (time - start) * factor

    for action, start in pivots.items():
        for curve in (curve for owner in curve_sets(action).values() for curve in owner.fcurves):
            points = read_points(curve)
            points[..., 0] = moved(points[..., 0], start)
            write_points(curve, points)
        for marker in action.pose_markers:
            marker.frame = round(moved(marker.frame, start))
        if action.use_frame_range:
            action.frame_range = moved(np.array(action.frame_range), start)
    # Neighbours must not overlap on the way.
    for strip in sorted(strips, key=lambda strip: strip.frame_start, reverse=factor > 1):
        if strip.action in pivots:
            first, last = moved(np.array([strip.action_frame_start, strip.action_frame_end]), pivots[strip.action])
            start, blends = moved(strip.frame_start, strip.frame_start), (strip.blend_in, strip.blend_out)
            strip.frame_start_ui = start
            strip.action_frame_end = max(last, strip.action_frame_end)
            strip.action_frame_start, strip.action_frame_end = first, last
            strip.blend_in, strip.blend_out = (blend * factor for blend in blends)
