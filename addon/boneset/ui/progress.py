"""Operators whose work may last: they show progress, leave the interface alive, and stop on Escape."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from time import monotonic
from typing import Any

import bpy
from bpy.types import Context, Event, Header

from ..common.errors import BonesetError
from ..common.progress import Stage, Steps, finished
from ..scene.handlers import handling
from .base import BonesetOperator
from .modal import navigates

# Seconds of work before any progress shows. More spares quick jobs a flicker, and leaves slow ones frozen for longer.
GRACE = 0.15
# Vertices in the scene from which one step may outlast the grace, so that progress shows at once.
DENSE = 100_000
# Seconds between turns at the work, and the most that one turn starts. Longer turns finish sooner, and orbit worse.
TICK, TURN = 0.02, 0.04


class Job:
    """The steps of a running operator, and what shows of them."""

    running: "Job | None" = None

    def __init__(self, title: str, steps: Steps[None]) -> None:
        self.title, self.steps, self.stage = title, steps, Stage("Starting")
        self.shown = ExitStack()
        self.working = False
        Job.running = self

    def advance(self, seconds: float, *, watched: bool) -> bool:
        """Returns whether the work is done. When `watched`, it rather leaves the time to the interface than waits."""
        deadline, self.working = monotonic() + seconds, True
        try:
            for stage in self.steps:
                fresh, self.stage = stage.label != self.stage.label, stage
                if (watched and (fresh or stage.task)) or monotonic() > deadline:
                    return False
                if stage.task:
                    stage.task.wait(deadline - monotonic())
            return True
        finally:
            self.working = False

    def show(self, context: Context) -> None:
        manager, window, workspace = context.window_manager, context.window, context.workspace
        self.shown.callback(manager.event_timer_remove, manager.event_timer_add(TICK, window=window))
        window.cursor_modal_set("WAIT")
        self.shown.callback(window.cursor_modal_restore)
        self.shown.callback(workspace.status_text_set, None)

    def draw(self, header: Header) -> None:
        bar = header.layout.row()
        bar.ui_units_x = 16
        bar.progress(text=f"{self.title}: {self.stage.label}", factor=self.stage.share)
        header.layout.label(text=" Cancel", icon="EVENT_ESC")

    def end(self) -> None:
        Job.running = None
        # Another window, or a script's timer, may have deleted what the job would put back.
        with suppress(ReferenceError), self.shown:
            self.steps.close()


class LongOperator(BonesetOperator):
    """Subclasses define `steps`. From a script, and on a redo, it blocks like any other operator."""

    # Work that ended inside the file browser's own call would leave two undo steps.
    follows_browser = False

    @property
    def started(self) -> bool:
        return hasattr(self, "_job")

    def steps(self, context: Context) -> Steps[None]:
        raise NotImplementedError

    def run(self, context: Context) -> None:
        finished(self.steps(context))

    def _noted_steps(self, context: Context) -> Steps[None]:
        with self.reporting_notes():
            yield from self.steps(context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return self.launch(context)

    def launch(self, context: Context) -> set[Any]:
        if bpy.app.background or context.window is None:
            return self.execute(context)
        status = self.start(context)
        if status == {"RUNNING_MODAL"}:
            context.window_manager.modal_handler_add(self)
        return status

    def relaunch(self, **collections: Any) -> set[Any]:
        """The file browser ends its operator, so a second one does the work, and can be stopped."""
        given, operators = self.as_keywords(ignore=tuple(collections)), getattr(bpy.ops, "boneset")  # noqa: B009
        try:
            getattr(operators, self.bl_idname.rpartition("_OT_")[2])("INVOKE_DEFAULT", **given, **collections)
        except RuntimeError as error:
            self.report({"ERROR"}, str(error).removeprefix("Error: "))
        return {"CANCELLED"}

    def start(self, context: Context) -> set[Any]:
        """After RUNNING_MODAL, events must reach `modal`."""
        if Job.running:
            self.report({"ERROR"}, f"{Job.running.title} is still at work: wait for it, or press Escape")
            return {"CANCELLED"}
        self._job = Job(self.bl_label, self._noted_steps(context))
        dense = sum(len(ob.data.vertices) for ob in context.view_layer.objects if ob.type == "MESH") > DENSE
        status = self._work(context, 0 if dense or self.follows_browser else GRACE, watched=False)
        if status == {"RUNNING_MODAL"}:
            self._job.show(context)
        return status

    def modal(self, context: Context, event: Event) -> set[Any]:
        if Job.running is not self._job:
            return {"CANCELLED", "PASS_THROUGH"}
        if (event.type, event.value) == ("ESC", "PRESS"):
            self._job.end()
            self.report({"INFO"}, f"{self.bl_label} was stopped, and changed nothing")
            return {"CANCELLED"}
        if event.type == "TIMER" and (status := self._work(context, TURN, watched=True)) != {"RUNNING_MODAL"}:
            return status
        # The job holds objects that any other event might change or delete.
        return {"PASS_THROUGH"} if navigates(context, event) else {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        if self.started and Job.running is self._job:
            _interrupt()

    def _work(self, context: Context, seconds: float, *, watched: bool) -> set[Any]:
        job, status = self._job, "CANCELLED"
        try:
            status = "FINISHED" if seconds and job.advance(seconds, watched=watched) else "RUNNING_MODAL"
        except BonesetError as error:
            self.report({"ERROR"}, str(error))
        except ReferenceError:
            self.report({"ERROR"}, f"An object was deleted while {self.bl_label} was at work on it")
        finally:
            if status == "RUNNING_MODAL":
                # Setting it again is what redraws the status bar.
                context.workspace.status_text_set(lambda header, _: job.draw(header))
            else:
                job.end()
        return {status}


def _interrupt(*_: Any) -> None:
    """Ends the job while its data is still alive, and so that no half-made state is saved."""
    if Job.running and not Job.running.working:
        Job.running.end()


@contextmanager
def attached() -> Iterator[None]:
    with handling(dict.fromkeys(("load_pre", "save_pre", "undo_pre", "redo_pre"), _interrupt)):
        try:
            yield
        finally:
            _interrupt()
