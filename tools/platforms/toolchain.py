"""A Rust that can build for another platform."""

import os
import shutil
import subprocess
import sys
import tomllib
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
OWN_RUST = ROOT / "build" / "rust"
# Seconds after which rustup counts as unable to fetch a target.
PATIENCE = 120


def run(*command: object, environment: dict[str, str] | None = None) -> None:
    if status := subprocess.run(list(map(str, command)), cwd=ROOT, env=environment, check=False).returncode:
        sys.exit(f"{Path(str(command[0])).name} ended with status {status}")


def from_conda_forge(folder: Path, *arguments: str) -> None:
    """Makes the environment, unless an earlier call has finished it."""
    if (ready := folder / ".ready").exists():
        return
    if not (tool := next(filter(None, map(shutil.which, ("micromamba", "mamba"))), None)):
        sys.exit(f"{folder.name} comes from conda-forge: install micromamba, and run this again")
    shutil.rmtree(folder, ignore_errors=True)
    run(tool, "create", "--quiet", "--yes", "--prefix", folder, "--override-channels", "-c", "conda-forge", *arguments)
    ready.touch()


def _rustup_has(target: str) -> bool:
    with suppress(OSError, subprocess.SubprocessError):
        return not subprocess.run(["rustup", "target", "add", target], capture_output=True, timeout=PATIENCE).returncode
    return False


def environment_for(target: str) -> dict[str, str]:
    """With rustup's standard library. Where that cannot be fetched, conda-forge's Rust compiles it from source."""
    path = [str(Path(sys.executable).parent), os.environ["PATH"]]
    own = {"CARGO_TARGET_DIR": str(ROOT / "target" / "cross"), "MACOSX_DEPLOYMENT_TARGET": "11.0"}
    if (OWN_RUST / ".ready").exists() or not _rustup_has(target):
        version = tomllib.loads((ROOT / "Cargo.toml").read_text("utf-8"))["workspace"]["package"]["rust-version"]
        parts = ("rust", f"rust-std-{os.uname().machine}-unknown-linux-gnu", "rust-src")
        from_conda_forge(OWN_RUST, "--no-deps", *(f"{part}={version}" for part in parts))
        path.insert(0, str(OWN_RUST / "bin"))
        own |= {"RUSTC_BOOTSTRAP": "1", "CARGO_UNSTABLE_BUILD_STD": "std,panic_unwind"}
    return {**os.environ, **own, "PATH": os.pathsep.join(path)}
