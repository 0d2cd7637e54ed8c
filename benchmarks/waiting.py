"""What a user waits for, beside an earlier release that is built and timed in the same run.

make build/sample.blend && .venv/bin/python benchmarks/waiting.py [--earlier COMMIT] [--character FILE]
"""

import os
import shutil
import subprocess
import sys
import time
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "fd1abad"
COMMAND = (sys.executable, "-P", "-c", "from boneset_core._command import main; main()")
BATCH, ROUNDS = 50, 3
# It uses only public names, so that any release can run it.
FITTING = """
import os, sys, time, bpy, boneset
boneset.register()
times = []
for job in (lambda: bpy.ops.object.parent_set(type="ARMATURE_AUTO"), bpy.ops.boneset.fit_rig) * 2:
    bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
    # Another place, so that no analysis is kept from the last round.
    bpy.data.objects["Body"].location.z = len(times) * 1e-2
    start = time.perf_counter()
    job()
    times.append(time.perf_counter() - start)
print("times", *times[2:], flush=True)
os._exit(0)
"""


def installed(commit: str) -> Path:
    folder = ROOT / "build" / "earlier" / commit
    if not (folder / "packages").exists():
        subprocess.run(["git", "archive", commit, "-o", ROOT / "build" / "earlier.tar"], cwd=ROOT, check=True)
        shutil.unpack_archive(ROOT / "build" / "earlier.tar", folder / "source")
        install = ["install", "--quiet", "--no-deps", "--target", folder / "packages", folder / "source"]
        own = {"CARGO_TARGET_DIR": str(folder.parent / "target")}
        subprocess.run([sys.executable, "-m", "pip", *map(str, install)], env=os.environ | own, check=True)
    return folder / "packages"


def run(packages: Path, *command: object) -> tuple[float, str]:
    start, environment = time.perf_counter(), os.environ | {"PYTHONPATH": str(packages)}
    done = subprocess.run(list(map(str, command)), env=environment, capture_output=True, text=True, timeout=3000)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, done.stdout


def save_body(path: Path) -> None:
    """13,000 vertices, selected with a rig that has no hands or face."""
    import bpy
    from speed import dense_body

    import boneset
    from boneset.scene.state import select_only

    rig, body = dense_body(13_400)
    bpy.data.objects.remove(rig)
    select_only([body], boneset.fit_rig("basic_human", body, bind=False).rig)
    bpy.ops.wm.save_as_mainfile(filepath=str(path))


def compare(releases: dict[str, Path], character: Path, folder: Path) -> None:
    save_body(folder / "body.blend")
    for name, packages in releases.items():
        said = [run(packages, sys.executable, "-P", "-c", FITTING, folder / "body.blend")[1] for _ in range(ROUNDS)]
        automatic, ours = map(min, zip(*(map(float, each.split("times")[-1].split()) for each in said), strict=True))
        print(f"{name:8} fit and bind {ours:.2f} s = {ours / automatic:.2f} of automatic weights", flush=True)
    (folder / "in").mkdir()
    for number in range(BATCH):
        shutil.copy(character, folder / "in" / f"{number}{character.suffix}")
    fit = ("fit", character, "--rig", "game", "-o", folder / "out.glb")
    jobs = {
        "boneset fit": (fit, ROUNDS),
        "with --preview": ((*fit, "--preview", folder / "out.png"), ROUNDS),
        f"a batch of {BATCH}": (("batch", folder / "in", "--rig", "game", "-o", folder / "out"), 1),
    }
    for job, (arguments, rounds) in jobs.items():
        times: dict[str, list[float]] = {name: [] for name in releases}
        for name in list(releases) * rounds:
            shutil.rmtree(folder / "out", ignore_errors=True)
            for output in folder.glob("out.*"):
                output.unlink()
            times[name].append(run(releases[name], *COMMAND, *arguments)[0])
        print(f"{job:16}", *(f"{name} {min(own):6.1f} s " for name, own in times.items()), flush=True)


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--earlier", default=FIRST_RELEASE)
    parser.add_argument("--character", type=Path, default=ROOT / "build" / "sample.blend")
    given = parser.parse_args()
    with TemporaryDirectory() as scratch:
        compare({given.earlier: installed(given.earlier), "now": ROOT / "addon"}, given.character, Path(scratch))
    # The bpy module can hang while it shuts down.
    os._exit(0)
