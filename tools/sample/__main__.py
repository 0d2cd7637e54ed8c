"""Writes the sample character: `python -m sample OUT.blend`."""

import os
import sys
from pathlib import Path

from .figure import parts
from .writing import write_parts

if __name__ == "__main__":
    write_parts(parts(), Path(sys.argv[1]))
    # The bpy module can hang while it shuts down.
    os._exit(0)
