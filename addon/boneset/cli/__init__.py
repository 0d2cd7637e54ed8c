"""The `boneset` command, which is also `blender --command boneset`."""

import argparse
import sys
import traceback
from collections.abc import Sequence
from typing import NoReturn

from ..common.errors import BonesetError
from ..common.streams import printing_anything, use_utf8
from . import batch, engines, fit, motion, skeleton, worker
from .guides import with_axes_attached
from .outputs import leave

# Each module has `add_command`, whose parser sets `run`.
COMMANDS = (fit, skeleton, motion, engines, batch, worker)


@printing_anything()
def main(arguments: Sequence[str]) -> int:
    """Runs the command, and returns its status: 0, 1 for unusable input, 2 for wrong arguments, 130 if interrupted."""
    use_utf8()
    parser = argparse.ArgumentParser(prog="boneset", description="Fits a rig to a character and skins it.")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for command in COMMANDS:
        command.add_command(commands)
    try:
        parsed = parser.parse_args(with_axes_attached(arguments))
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        parsed.run(parsed)
    except BonesetError as error:
        print("boneset:", *str(error).splitlines(), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def run_and_exit() -> NoReturn:
    try:
        status = main(sys.argv[1:])
    except Exception:
        traceback.print_exc()
        status = 1
    leave(status)
