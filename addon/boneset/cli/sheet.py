"""The contact sheet of a batch: one page, with what most needs a look first."""

import os
import re
from collections.abc import Sequence
from html import escape
from itertools import chain, count
from pathlib import Path
from urllib.parse import quote

from ..common.files import drafts, naming
from .library import Character
from .seals import digest

# Its last line is a digest of the rest. A sheet without one is known by its first and last words.
SEAL = "<!-- Boneset {} -->\n"
UNSEALED = re.compile(
    rb'<!doctype html><html lang="en"><meta charset.*the least confident fits.</p><main>.*</html>\s*', re.S
)
STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 24px; background: #f4f4f4; color: #222 }
h1 { font-size: 22px; margin: 0 }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(360px, 1fr)); gap: 16px }
article { background: #fff; border-top: 5px solid var(--state); border-radius: 6px; overflow: hidden }
article > :not(.picture) { margin: 8px 12px; overflow-wrap: anywhere }
h2 { font-size: 16px; display: flex; justify-content: space-between; gap: 12px }
h2 span { color: var(--state); white-space: nowrap }
img { display: block; width: 100%; aspect-ratio: 2; object-fit: contain; background: #f3f3f3 }
pre { font-size: 12px; white-space: pre-wrap }
a { color: inherit }
.failed { --state: #c4162a } .doubtful { --state: #c85a00 } .sure { --state: #1560d4 }
"""


def tally(characters: Sequence[Character]) -> str:
    reports = [character.report for character in characters if character.report and not character.error]
    counts = {
        "to look at": sum(report["needs_look"] for report in reports),
        "failed": sum(bool(character.error) for character in characters),
        "not reached": sum(character.report is None for character in characters),
    }
    others = (f"{number} {label}" for label, number in counts.items() if number)
    return ", ".join([f"{len(reports)} of {len(characters)} rigged", *others])


def write_sheet(characters: Sequence[Character], out: Path, title: str) -> Path:
    shown = [character for character in characters if character.report]
    shown.sort(key=lambda character: (not character.error, (character.report or {}).get("confidence", 0)))
    lines = [
        '<!doctype html><html lang="en" class="sealed"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width">',
        f"<title>{escape(title)}</title><style>{STYLE}</style><h1>{escape(title)}</h1>",
        f"<p>{tally(characters)}. Failures come first, then the least confident fits.</p><main>",
        *(_card(character, out) for character in shown),
        "</main></html>\n",
    ]
    names = chain(["index.html"], (f"index-{number}.html" for number in count(2)))
    path, page = next(filter(_is_free, (out / name for name in names))), "\n".join(lines).encode(errors="replace")
    with drafts([path]) as draft, naming(path):
        draft[path].write_bytes(page + SEAL.format(digest(page)).encode())
    return path


def _is_free(path: Path) -> bool:
    """A page that someone else wrote or changed keeps its name."""
    if not path.is_file():
        return not os.path.lexists(path)
    with naming(path):
        data = path.read_bytes()
    page = data[: data.rfind(b"<!-- Boneset")]
    return data == page + SEAL.format(digest(page)).encode() or bool(UNSEALED.fullmatch(data))


def _card(character: Character, out: Path) -> str:
    def link(path: Path) -> str:
        return quote(os.fsencode(path.relative_to(out).as_posix()))

    report, name = character.report or {}, escape(character.name)
    if character.error:
        log = report.get("log", "").strip()
        details = f"<details><summary>What Blender printed</summary><pre>{escape(log)}</pre></details>" if log else ""
        body = f"<h2>{name} <span>Failed</span></h2><p>{escape(character.error)}</p>{details}"
        return f'<article class="failed">{body}</article>'
    picture = link(character.picture)
    image = f'<a class="picture" href="{picture}"><img loading="lazy" src="{picture}" alt="The rig in {name}"></a>'
    return (
        f'<article class="{"doubtful" if report["needs_look"] else "sure"}">'
        f"{image if report['recipe']['picture'] else ''}"
        f'<h2><a href="{link(character.output)}">{name}</a> <span>{report["confidence"]:.0%}</span></h2>'
        f'<p>{escape(report["summary"])}. <a href="{link(character.report_file)}">Report</a></p></article>'
    )
