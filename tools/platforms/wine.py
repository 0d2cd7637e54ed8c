"""Tests the Windows zip and wheel on Windows Python and Blender, under Wine: `python -m platforms.wine [PYTEST...]`"""

import os
import shutil
import sys
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen

from .extensions import WHEELS, ZIPS
from .toolchain import ROOT, from_conda_forge, run

HOME = ROOT / "build" / "windows"
PYTHON, PREFIX = HOME / "python", HOME / "prefix"
SUITES = (["tests"], ["blender_tests", "-m", "not program and not corpus"])


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def wine(*command: object) -> None:
    own = {
        "WINEPREFIX": str(PREFIX),
        "WINEDEBUG": "-all",
        # Or Wine asks to download .NET and a browser.
        "WINEDLLOVERRIDES": "mscoree=;mshtml=",
        "WINEPATH": windows_path(PYTHON / "Library" / "bin"),
        "PYTHONPYCACHEPREFIX": windows_path(HOME / "bytecode"),
    }
    # Under Wine, Python cannot start on a stream that is one of Linux's own files, so all three are pipes.
    line, environment = ["wine", *map(str, command)], {**os.environ, **own}
    with Popen(line, cwd=ROOT, env=environment, bufsize=0, stdin=PIPE, stdout=PIPE, stderr=STDOUT) as process:
        assert process.stdin and process.stdout
        process.stdin.close()
        while said := process.stdout.read(4096):
            os.write(sys.stdout.fileno(), said)
    if process.returncode:
        sys.exit(f"{' '.join(line)} ended with status {process.returncode}")


def set_up() -> None:
    if not shutil.which("wine"):
        sys.exit("This needs Wine; on Debian or Ubuntu: sudo apt-get install wine wine64")
    from_conda_forge(PYTHON, "--platform", "win-64", "python=3.11")
    if (ready := HOME / ".ready").exists() and ready.stat().st_mtime > (ROOT / "pyproject.toml").stat().st_mtime:
        return
    foreign = ("--platform", "win_amd64", "--python-version", "3.11", "--only-binary", ":all:", "--no-compile")
    into = ("--upgrade", "--target", PYTHON / "Lib" / "site-packages")
    run(sys.executable, "-m", "pip", "install", "--quiet", *foreign, *into, "--group", "foreign")
    wine("wineboot", "--init")
    wine("winecfg", "-v", "win10")
    if not (PREFIX / "drive_c" / "windows" / "system32" / "bcryptprimitives.dll").exists():
        compiler = (sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", "-shared")
        run(*compiler, Path(__file__).with_name("process_prng.c"), "-ladvapi32", "-o", PYTHON / "bcryptprimitives.dll")
    ready.touch()


def test(suites: tuple[list[str], ...]) -> None:
    python, pip = PYTHON / "python.exe", ("-m", "pip", "--quiet", "--disable-pip-version-check")
    (archive,), (wheel,) = ZIPS.glob("*windows-x64.zip"), (WHEELS / "windows-x64").glob("*.whl")
    # The zip must bring its own core.
    for installed in (PYTHON / "Lib" / "site-packages").glob("boneset*"):
        shutil.rmtree(installed)
    wine(python, Path("tools", "platforms", "installing.py"), windows_path(archive), Path("build", "sample.blend"))
    wine(
        python,
        *pip,
        "install",
        "--no-index",
        "--no-deps",
        "--no-compile",
        "--no-warn-script-location",
        windows_path(wheel),
    )
    for suite in suites:
        wine(python, "-m", "pytest", "-q", "-p", "no:cacheprovider", *suite)


if __name__ == "__main__":
    set_up()
    test((sys.argv[1:],) if sys.argv[1:] else SUITES)
