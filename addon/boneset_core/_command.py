"""Starts the `boneset` command. It lives here because `boneset` itself cannot be imported without Blender."""

import sys
from importlib import import_module, util


def main() -> None:
    if util.find_spec("bpy") is None:
        sys.exit("boneset: the command needs Blender's Python module: pip install bpy")
    import_module("boneset.cli").run_and_exit()
