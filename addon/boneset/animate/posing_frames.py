"""Reading a rig on many frames, and posing it on each."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager

from boneset_core._native import Figure, PoseChange

from ..pose import PosedRigs, Poser
from ..scene.arrays import Floats
from .baking import Baking, require_few_frames
from .scene.destination import Edit
from .scene.limb_links import Switch
from .scene.stage import scrubbing


@contextmanager
def switched(switch: Switch | None) -> Iterator[None]:
    try:
        yield
    finally:
        if switch is not None:
            switch.restore()


def visits(poser: Poser, frames: Floats, switch: Switch | None = None) -> Generator[PosedRigs, None, None]:
    """Brings the rig, and those in contact with it, to each frame in turn. What is posed there is taken back."""
    require_few_frames(frames)
    posers = PosedRigs([poser]).posers
    with scrubbing(poser.rig) as go_to, switched(switch):
        for frame in frames.tolist():
            go_to(frame)
            if switch is not None:
                switch.flip()
            for each in posers:
                each.reread()
            posed = PosedRigs(posers)
            try:
                yield posed
            finally:
                posed.restore()


def figures_on(poser: Poser, frames: Floats) -> list[Figure]:
    return [poser.figure for _ in visits(poser, frames)]


def edits_for(
    poser: Poser, frames: Floats, changes: Sequence[PoseChange], lever: float, switch: Switch | None = None
) -> list[Edit]:
    """What the controls must do for each frame's change. `lever` is the length in the world of what they turn."""
    baking = Baking()
    with closing(visits(poser, frames, switch)) as each_frame:
        for index, posed in enumerate(each_frame):
            posed.follow(changes[index])
            baking.take(index, posed.posers)
    poser.keep_map()
    return baking.edits(frames, lever)
