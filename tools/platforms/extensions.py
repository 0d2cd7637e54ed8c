"""Builds each platform's zip, and a repository of them: `python -m platforms.extensions [PLATFORM...]`"""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from pack_extension import library_in, pack

from .mach_o import CPUS, faults_of
from .toolchain import ROOT, environment_for, run

ZIPS, WHEELS = ROOT / "dist" / "extensions", ROOT / "dist" / "wheels"
TARGETS = {
    "windows-x64": "x86_64-pc-windows-gnu",
    "macos-arm64": "aarch64-apple-darwin",
    "macos-x64": "x86_64-apple-darwin",
}


def wheel_for(platform: str) -> Path:
    shutil.rmtree(folder := WHEELS / platform, ignore_errors=True)
    if platform == "linux-x64":
        folder.mkdir(parents=True)
        return Path(shutil.copy(next((ROOT / "dist").glob("*manylinux*x86_64.whl")), folder))
    building = ("build", "--release", "--quiet", "--locked", "--zig", "--target", TARGETS[platform], "--out", folder)
    linking = ("--", "-C", f"linker={Path(__file__).with_name('windows_linker.sh')}") if "windows" in platform else ()
    run("maturin", *building, *linking, environment=environment_for(TARGETS[platform]))
    (wheel,) = folder.glob("*.whl")
    if platform in CPUS and (faults := faults_of(library_in(wheel), platform)):
        sys.exit(f"{wheel.name}: {'; '.join(faults)}")
    return wheel


def blenders_tool(*arguments: object) -> None:
    """What `blender --command extension` runs. It comes with the module, and needs none of it loaded."""
    module = find_spec("bpy")
    assert module and module.origin
    run(sys.executable, next(Path(module.origin).parent.glob("*/scripts/*/bl_pkg/cli/blender_ext.py")), *arguments)


def build(platforms: list[str]) -> None:
    for platform in platforms:
        wheel = wheel_for(platform)
        for earlier in ZIPS.glob(f"*-{platform}.zip"):
            earlier.unlink()
        blenders_tool("validate", pack(ZIPS, [wheel]))
    blenders_tool("server-generate", "--repo-dir", ZIPS)


if __name__ == "__main__":
    build(sys.argv[1:] or ["linux-x64", *TARGETS])
