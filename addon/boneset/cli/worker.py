"""The child process of `boneset batch`. It is not for users, so the help leaves it out."""

import faulthandler
import json
import sys
import traceback
from argparse import Namespace
from pathlib import Path
from typing import Any

from boneset_core._workers import COMMAND, Answer, Job

from ..common.errors import BonesetError
from ..common.files import drafts
from ..fit import report_of, summary
from .fit import LATER_OPTIONS, fit_file
from .formats import check_readable
from .guides import GUIDES
from .outputs import leave
from .scene.parts import character_meshes
from .scene.preview import render_preview

# The width of a picture on the contact sheet, in pixels. Drawing takes time in proportion to its square.
PICTURE_WIDTH = 640
# Seconds past its limit after which a hung worker ends itself, in case the command that would end it is gone.
ORPHAN_DELAY = 30


def add_command(commands: Any) -> None:
    commands.add_parser(COMMAND).set_defaults(run=run)


def run(_: Namespace) -> None:
    for line in sys.stdin:
        job = json.loads(line)
        faulthandler.dump_traceback_later(job["timeout"] + ORPHAN_DELAY, exit=True)
        try:
            answer = _rig(job)
        except BonesetError as error:
            reason = " ".join(str(error).splitlines()).removeprefix(job["mesh"])
            answer = {"error": reason.removeprefix(f" with {job['options']['rig']}").removeprefix(": ")}
        except Exception as error:
            traceback.print_exc()
            answer = {"error": f"an internal fault stopped the work ({error!r}); please report it"}
        faulthandler.cancel_dump_traceback_later()
        with drafts([path := Path(job["answer"])]) as draft:
            draft[path].write_text(json.dumps(answer))
    leave(0)


def _rig(job: Job) -> Answer:
    """It writes only drafts, which the command puts in their places: no output appears once that has ended."""
    mesh, outputs = Path(job["mesh"]), [Path(path) for path in job["outputs"]]
    check_readable(mesh)
    # An earlier try may have left one, of which Blender would keep a backup.
    (draft := Path(job["output"])).unlink(missing_ok=True)
    given = Namespace(**dict.fromkeys(GUIDES) | LATER_OPTIONS | job["options"], mesh=mesh, head=None, pin=[])
    result = fit_file(given, outputs, draft, is_one_of_many=True)
    text, needs_look = summary(result)
    report = report_of(result) | {"summary": text, "needs_look": needs_look}
    if job["picture"]:
        render_preview(result, character_meshes(), Path(job["picture"]), width=PICTURE_WIDTH)
    return {"report": report}
