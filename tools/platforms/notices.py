"""The licence notices of what is compiled into the core."""

import json
import re
import subprocess
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
NOTICE = re.compile(r"licen[cs]e|copying|notice|copyright", re.IGNORECASE)
RUNTIMES = [
    "The Rust standard library: MIT OR Apache-2.0, by the Rust Project Developers",
    "Zig's compiler runtime: MIT, by the Zig contributors",
    "LLVM's libunwind, on Linux and Windows: Apache-2.0 WITH LLVM-exception, by the LLVM Project",
    "The mingw-w64 runtime, on Windows: ZPL-2.1, by the mingw-w64 project",
]


def _crates() -> list[dict[str, Any]]:
    """On any platform. Those that only build or test the core are left out."""
    command = ["cargo", "metadata", "--locked", "--format-version", "1"]
    found = json.loads(subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout)
    packages, nodes = ({each["id"]: each for each in part} for part in (found["packages"], found["resolve"]["nodes"]))
    waiting, linked = list(found["workspace_members"]), set()
    while waiting:
        own = waiting.pop()
        if own not in linked and all(target["kind"] != ["proc-macro"] for target in packages[own]["targets"]):
            linked.add(own)
            waiting += [dep["pkg"] for dep in nodes[own]["deps"] if any(not way["kind"] for way in dep["dep_kinds"])]
    return sorted((packages[own] for own in linked if packages[own]["source"]), key=lambda crate: crate["name"])


@cache
def notices() -> str:
    lines, texts = ["Boneset's core is built with these works, whose notices follow.", "", *RUNTIMES], defaultdict(list)
    for crate in _crates():
        name, authors = f"{crate['name']} {crate['version']}", ", ".join(crate["authors"]) or "its contributors"
        lines.append(f"{name}: {crate['license'] or 'see below'}, by {authors}")
        for path in sorted(Path(crate["manifest_path"]).parent.iterdir()):
            if NOTICE.match(path.name) and path.is_file():
                texts[path.read_text("utf-8", errors="replace").strip()].append(name)
    for text, names in texts.items():
        lines += ["", "=" * 80, ", ".join(names), "", text]
    return "\n".join(lines) + "\n"
