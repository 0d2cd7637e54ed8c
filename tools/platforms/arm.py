"""Runs the core's Rust tests for 64-bit ARM, under QEMU: `python -m platforms.arm [FILTER...]`"""

import shutil
import sys
from pathlib import Path

from .toolchain import ROOT, environment_for, run

TARGET, LIBRARIES = "aarch64-unknown-linux-gnu", Path("/usr/aarch64-linux-gnu")

if __name__ == "__main__":
    if not (shutil.which("qemu-aarch64") and LIBRARIES.exists()):
        sys.exit("This needs QEMU; on Debian or Ubuntu: sudo apt-get install qemu-user libc6-arm64-cross")
    own = {
        "LINKER_MACHINE": "aarch64",
        "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER": str(ROOT / "tools" / "portable_linker.sh"),
        # The plainest processor is also the quickest to emulate.
        "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER": f"qemu-aarch64 -cpu cortex-a72 -L {LIBRARIES}",
    }
    tests = ("test", "--release", "--locked", "--quiet", "--package", "boneset-core", "--lib", "--target", TARGET)
    run("cargo", *tests, "--", *sys.argv[1:], environment=environment_for(TARGET) | own)
