"""Long jobs as generators of stages. A script runs one to its end; an operator, a little at a time.

Closing the generator stops the job, and its `with` blocks then put the scene back as they do after an error.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec, TypeVar, get_args

from boneset_core._native import Task

T = TypeVar("T")
P = ParamSpec("P")

# Seconds that a script waits on the core before it looks for Ctrl+C.
PATIENCE = 0.2


@dataclass(frozen=True)
class Stage:
    """What a job does next, and how much of that is done. With a `task`, it only waits for the core."""

    label: str
    share: float = 0.0
    task: Task | None = None


Steps = Generator[Stage, None, T]


def computing(label: str, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Steps[T]:
    """Calls a function of the core, which copies its arguments at once and then works on a thread of its own."""
    task = Task(function, args, kwargs)
    try:
        while not task.wait(0):
            yield Stage(label, task.share, task)
        return task.result()
    finally:
        task.stop()


def finished(steps: Steps[T]) -> T:
    with closing(steps):
        try:
            while True:
                if task := next(steps).task:
                    task.wait(PATIENCE)
        except StopIteration as end:
            return end.value


def blocking(job: Callable[P, Steps[T]]) -> Callable[P, T]:
    """Makes a job a plain function. `steps_of` gives the generator back."""

    @wraps(job)
    def function(*args: P.args, **kwargs: P.kwargs) -> T:
        return finished(job(*args, **kwargs))

    returned = get_args(job.__annotations__["return"])[-1]
    described: Any = function
    described.__annotations__ = job.__annotations__ | {"return": returned}
    described.__signature__ = signature(job).replace(return_annotation=returned)
    return function


def steps_of(function: Callable[P, T]) -> Callable[P, Steps[T]]:
    return vars(function)["__wrapped__"]
