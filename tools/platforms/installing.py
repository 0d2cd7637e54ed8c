"""Installs a zip in a clean profile of Blender's module, and rigs a character with it: `installing.py ZIP BLEND`"""

import os
import sys
import traceback
from pathlib import Path
from tempfile import mkdtemp


def try_out(archive: Path, character: Path, profile: Path) -> None:
    # Blender reads the variable as it loads.
    os.environ["BLENDER_USER_RESOURCES"] = str(profile)
    import bpy

    operators = vars(bpy)["ops"]
    operators.extensions.package_install_files(filepath=str(archive), repo="user_default", enable_on_install=True)
    core = Path(sys.modules["boneset_core"].__file__ or "")
    assert core.resolve().is_relative_to(profile.resolve()), f"{core} is not the zip's"
    operators.wm.open_mainfile(filepath=str(character))
    meshes = [ob for ob in bpy.data.objects if ob.type == "MESH"]
    for ob in meshes:
        ob.select_set(True)
    assert operators.boneset.fit_rig(template="game") == {"FINISHED"}
    assert all(vertex.groups for ob in meshes for vertex in ob.data.vertices)
    print(f"{archive.name} is installed, and has rigged {character.name} on {sys.platform}", flush=True)


if __name__ == "__main__":
    try:
        try_out(Path(sys.argv[1]).absolute(), Path(sys.argv[2]).absolute(), Path(mkdtemp(prefix="boneset-")))
    except Exception:
        traceback.print_exc()
        sys.stderr.flush()
        os._exit(1)
    # The bpy module can hang while it shuts down.
    os._exit(0)
