"""Refuses a core from another build. Blender keeps an installed wheel of the same version, and a loaded one of any."""

from pathlib import Path

from boneset_core import _native

# The zip has this file, with the stamp of the core that it brings. A wheel needs none, since it holds both.
EXPECTED = Path(__file__).parents[1] / "core.txt"

if EXPECTED.exists():
    wanted, found = EXPECTED.read_text("utf-8").strip(), getattr(_native, "BUILD", "Boneset core 0.1.0")
    if found != wanted:
        raise ImportError(
            f"This add-on needs {wanted}, and Blender has kept {found}. Restart Blender. If that does not help, "
            "uninstall Boneset in Preferences > Get Extensions, restart, and install the zip again"
        )
