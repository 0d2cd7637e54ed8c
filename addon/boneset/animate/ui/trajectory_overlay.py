"""Draws the trajectories of the selected controls or objects, while their tool is in use."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Context

from ...common.errors import BonesetError
from ...scene.arrays import Floats
from ...scene.movers import Mover
from ...scene.nla import key_frames
from ...scene.selection import selected_bones
from ...scene.settings import played_range
from ...scene.views import view_of
from ...ui.drawing import WORLD, draw_dots, draw_label, draw_lines, theme_colour, to_pixels
from ...ui.watching import Watcher
from ..frame_ranges import MOST_FRAMES, keys_range, named_range
from ..scene.limb_links import keyed_movers
from ..scene.references import reference_of
from ..scene.stage import world_places
from ..trajectories import Track, read_track
from .trail import Trail
from .trajectory_options import active_mover, frames_in, reference_in, space_in

OPERATOR, TOOLS = "boneset.animate_along", {"POSE": "boneset.trajectory", "OBJECT": "boneset.trajectory_object"}
# More would hide the character, and each costs time.
MOST_SHOWN, MOST_DOTS = 8, 500
PAST, FUTURE, OUTSIDE = (1.0, 0.45, 0.3, 1.0), (0.3, 0.75, 1.0, 1.0), (0.6, 0.6, 0.6, 0.7)
FRAME, KEY = (1.0, 1.0, 1.0, 1.0), (1.0, 0.8, 0.15, 1.0)


@dataclass(frozen=True)
class Shown:
    track: Track
    keys: Floats


# What was asked for, and the trajectories, the active one's first.
_cache: dict[tuple[Any, ...], list[Shown]] = {}


def tool_options(context: Context) -> Any:
    """The options of the trajectory tool, if that is the one in use."""
    workspace = context.workspace or next((window.workspace for window in context.window_manager.windows), None)
    tool = workspace.tools.from_space_view3d_mode(context.mode) if workspace and context.mode in TOOLS else None
    return tool.operator_properties(OPERATOR) if tool and tool.idname == TOOLS[context.mode] else None


def _movers(context: Context) -> list[Mover]:
    active = active_mover(context)
    if active is None:
        return []
    if active.bone is None:
        others = [Mover(ob) for ob in context.view_layer.objects.selected]
    else:
        others = [Mover(active.ob, name) for name in selected_bones(active.ob)]
    return list(dict.fromkeys([active, *others]))[:MOST_SHOWN]


def _request(context: Context, options: Any) -> tuple[Any, ...]:
    movers = tuple((mover.ob.session_uid, mover.bone) for mover in _movers(context))
    names = ("space", "reference_object", "reference_bone", "end", "range", "frame_start", "frame_end")
    return movers, played_range(), *(getattr(options, name) for name in names)


def _update() -> None:
    context = bpy.context
    _cache.clear()
    if (options := tool_options(context)) is None:
        return
    shown = _cache[_request(context, options)] = []
    for mover in _movers(context):
        keys = key_frames(keyed_movers(mover))
        ends = [*played_range(), *{"CHOSEN": frames_in(options), "KEYS": keys.round()}.get(options.range, ())]
        frames = np.arange(min(ends), min(max(ends) + 1.0, min(ends) + MOST_FRAMES))
        reference = reference_of(mover, space := space_in(options, mover), reference_in(options))
        places = world_places(mover, options.end, frames.tolist())
        shown.append(Shown(read_track(mover, frames, places, space, reference), keys))


watcher = Watcher(_update, _cache.clear)


def in_range(context: Context, options: Any, shown: Shown) -> Any:
    """Which of its frames a stroke would change."""
    frames, span = shown.track.frames, (np.inf, np.inf)
    with suppress(BonesetError):
        if options.timing == "RECORDED":
            span = named_range("CURRENT")
        else:
            span = (
                keys_range(shown.keys, options.around) if options.range == "KEYS" else named_range(frames_in(options))
            )
    return (frames >= span[0]) & (frames <= span[1])


def _held(context: Context, shown: Shown) -> Track:
    """With the space held still on the frame that is showing."""
    track, now = shown.track, context.scene.frame_float
    if track.references is not None and track.space != "GHOSTS" and now != track.now and now in track.frames:
        track = replace(track, reference_now=track.references[int(now - track.frames[0])])
    return replace(track, now=now)


def in_view(context: Context, options: Any, shown: Shown) -> Floats:
    return _held(context, shown).shown(view_of(context.region_data), options.spread)


def active_trail(context: Context, only_range: bool) -> tuple[Trail, Track] | None:
    """The active trajectory as it shows, if it does."""
    options = tool_options(context)
    for shown in current(context, options)[:1] if options else ():
        pixels, frames = to_pixels(in_view(context, options, shown)), shown.track.frames
        kept = np.isfinite(pixels[:, 0]) & (in_range(context, options, shown) if only_range else True)
        scale = context.preferences.system.ui_scale
        return Trail(frames[kept], pixels[kept], np.isin(frames[kept], shown.keys.round()), scale), _held(
            context, shown
        )
    return None


def current(context: Context, options: Any) -> list[Shown]:
    return _cache.get(_request(context, options), [])


def draw() -> None:
    context = bpy.context
    if (options := tool_options(context)) is None:
        return
    everything, now = current(context, options), context.scene.frame_float
    is_adrift = any(
        each.track.references is not None and now not in (each.track.now, *each.track.frames) for each in everything
    )
    watcher.ask(anyway=_request(context, options) not in _cache or is_adrift)
    if not context.space_data.overlay.show_overlays:
        return
    problem = watcher.problem or ("" if _movers(context) else "Click a control or an object, then draw its path")
    try:
        for index, shown in reversed(list(enumerate(everything))):
            _draw_one(context, options, shown, is_active=index == 0)
    except BonesetError as error:
        problem = str(error)
    if problem:
        draw_label(problem, (60 * context.preferences.system.ui_scale, 10), theme_colour("editmesh_active"))


def _draw_one(context: Context, options: Any, shown: Shown, is_active: bool) -> None:
    places, frames, now = in_view(context, options, shown), shown.track.frames, context.scene.frame_current
    inside, keyed = in_range(context, options, shown) & is_active, np.isin(frames, shown.keys.round())
    draw_lines([places], WORLD, OUTSIDE, 1)
    draw_lines([places[inside & (frames <= now)]], WORLD, PAST, 2.5)
    draw_lines([places[inside & (frames >= now)]], WORLD, FUTURE, 2.5)
    draw_dots(places[inside][:: 1 + len(frames) // MOST_DOTS], WORLD, FRAME, 2.2)
    draw_dots(places[keyed], WORLD, KEY, 5 if is_active else 3)
    draw_dots(places[frames == now], WORLD, theme_colour("bone_pose_active"), 6)
    labelled, room = None, 24 * context.preferences.system.ui_scale
    for frame, pixel in zip(frames[keyed & inside], to_pixels(places[keyed & inside]), strict=True):
        if np.isfinite(pixel[0]) and (labelled is None or np.linalg.norm(pixel - labelled) > room):
            draw_label(f"{frame:.0f}", pixel - room / 3, KEY)
            labelled = pixel
