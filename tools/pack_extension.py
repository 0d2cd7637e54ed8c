"""Packs the add-on and its wheels, one for each platform, into an extension zip: `pack_extension.py FOLDER WHEEL...`"""

import json
import re
import sys
import zipfile
from pathlib import Path

from platforms.notices import notices

ROOT = Path(__file__).resolve().parents[1]
ADDON = ROOT / "addon" / "boneset"
MANIFEST = "blender_manifest.toml"
STAMP = rb"(Boneset core (\S+) \([0-9a-f]{16}\))"
# A wheel's platform tag, and Blender's name for it. Blender's own Linux builds use glibc 2.28.
PLATFORMS = {
    r"manylinux_2_(1\d|2[0-8])_x86_64": "linux-x64",
    r"win_amd64": "windows-x64",
    r"win_arm64": "windows-arm64",
    r"macosx_\w+_arm64": "macos-arm64",
    r"macosx_\w+_x86_64": "macos-x64",
}


def platform_of(wheel: Path) -> str:
    for pattern, platform in PLATFORMS.items():
        if re.search(rf"-abi3-{pattern}\.", wheel.name):
            return platform
    sys.exit(f"{wheel}: Blender cannot load this wheel everywhere; build it with `make extension`")


def library_in(wheel: Path) -> bytes:
    with zipfile.ZipFile(wheel) as archive:
        return archive.read(next(name for name in archive.namelist() if name.endswith((".so", ".pyd"))))


def stamp_of(wheels: list[Path]) -> tuple[str, str]:
    """The build of their core, and its version as Cargo and Blender spell it: a wheel has `1.0rc1` for `1.0-rc.1`."""
    stamps = {found for wheel in wheels for found in re.findall(STAMP, library_in(wheel))[:1] or [(b"", b"")]}
    if len(stamps) > 1 or (b"", b"") in stamps:
        sys.exit("The wheels are not all built from the same sources: build them again")
    stamp, version = stamps.pop()
    return stamp.decode(), version.decode()


def pack(folder: Path, wheels: list[Path]) -> Path:
    platforms, (stamp, version) = [platform_of(wheel) for wheel in wheels], stamp_of(wheels)
    added = {"version": version, "platforms": platforms, "wheels": [f"./wheels/{wheel.name}" for wheel in wheels]}
    manifest = "".join(f"{key} = {json.dumps(value)}\n" for key, value in added.items())
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"boneset-{version}-{'-'.join(platforms)}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, manifest + (ADDON / MANIFEST).read_text())
        archive.write(ROOT / "LICENSE", "LICENSE")
        archive.writestr("NOTICES.txt", notices())
        archive.writestr("core.txt", stamp + "\n")
        for source in sorted(ADDON.rglob("*.py")):
            archive.write(source, source.relative_to(ADDON).as_posix())
        for wheel in wheels:
            archive.write(wheel, f"wheels/{wheel.name}")
    return path


if __name__ == "__main__":
    print(pack(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]]))
