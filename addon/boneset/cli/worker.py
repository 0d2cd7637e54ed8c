"""The child process of `boneset batch`. It is not for users, so the help leaves it out."""

import faulthandler
import json
import os
import sys
import traceback
from argparse import Namespace
from pathlib import Path
from typing import Any

from boneset_core._workers import COMMAND, Answer, Job

from ..common.errors import BonesetError
from ..fit import report_of, summary
from .fit import fit_file, rig_file_of
from .formats import check_readable
from .outputs import drafts
from .scene import exporting, importing
from .scene.preview import render_preview

# The width of a picture on the contact sheet, in pixels. Drawing takes time in proportion to its square.
PICTURE_WIDTH = 640
# Seconds past its limit after which a hung worker ends itself, in case the command that would end it is gone.
ORPHAN_DELAY = 30


def add_command(commands: Any) -> None:
    parser = commands.add_parser(COMMAND)
    parser.set_defaults(run=run)
    parser.add_argument("answer", type=Path)


def run(given: Namespace) -> None:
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
        with drafts([given.answer]) as draft:
            draft[given.answer].write_text(json.dumps(answer))
    os._exit(0)


def _rig(job: Job) -> Answer:
    mesh, output, picture = Path(job["mesh"]), Path(job["output"]), job["picture"] and Path(job["picture"])
    given = Namespace(**job["options"], mesh=mesh, output=output, head=None, pin=[])
    check_readable(mesh)
    with drafts([picture, output] if picture else [output]) as draft:
        result = fit_file(given, rig_file_of(given.rig))
        text, needs_look = summary(result)
        report = report_of(result) | {"summary": text, "needs_look": needs_look}
        exporting.write_scene(draft[output], shown_as=output)
        if picture:
            render_preview(result, importing.character_meshes(), draft[picture], width=PICTURE_WIDTH)
    return {"report": report}
