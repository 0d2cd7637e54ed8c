"""docs/scripting.md is complete and true."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import boneset

PAGE = (Path(__file__).parents[1] / "docs" / "scripting.md").read_text(encoding="utf-8")
ENTRIES = dict(re.findall(r"^### (\w+)\n(.*?)(?=^##|\Z)", PAGE, re.MULTILINE | re.DOTALL))
SCRIPT = "\n".join(re.findall(r"^```python\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))


def test_the_examples_run_and_their_assertions_hold(sample):
    exec(compile(SCRIPT, "the examples of scripting.md", "exec"), {})


def test_it_has_an_entry_for_each_public_name_and_no_other():
    assert sorted(ENTRIES) == sorted(boneset.__all__)


def parameters(function):
    return [(each.name, each.kind, each.default) for each in inspect.signature(function).parameters.values()]


@pytest.mark.parametrize("name", ENTRIES)
def test_an_entry_gives_every_argument_or_field(name):
    public = getattr(boneset, name)
    if dataclasses.is_dataclass(public):
        assert all(f"`{field.name}`" in ENTRIES[name] for field in dataclasses.fields(public))
    elif inspect.isfunction(public):
        scope = {}
        exec(f"def {ENTRIES[name].strip().split(chr(10) * 2)[0]}: pass", scope)
        assert parameters(scope[name]) == parameters(public)
        assert f"boneset.{name}(" in SCRIPT
