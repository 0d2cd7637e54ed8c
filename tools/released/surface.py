"""The public names of the installed Boneset, as plain data."""

import argparse
import dataclasses
import inspect
from types import ModuleType
from typing import Any

import bpy

import boneset
import boneset_core
from boneset import cli


def surface() -> dict[str, Any]:
    """Call it with Boneset registered."""
    own = bpy.ops.boneset  # type: ignore[attr-defined]
    operators = {name: _operator(getattr(own, name).get_rna_type()) for name in dir(own)}
    return {"boneset": _module(boneset), "core": _module(boneset_core), "operators": operators, "commands": _commands()}


def _module(module: ModuleType) -> dict[str, Any]:
    names = getattr(module, "__all__", None) or [name for name in vars(module) if not name.startswith("_")]
    return {name: _described(getattr(module, name)) for name in sorted(names)}


def _described(public: Any) -> dict[str, Any]:
    found: dict[str, Any] = {}
    try:
        parameters = inspect.signature(public).parameters.values()
    except (TypeError, ValueError):
        pass
    else:
        found["arguments"] = [
            [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
        ]
    if inspect.isclass(public):
        found["bases"] = {base.__name__: True for base in public.__mro__[1:]}
        found["members"] = {name: _described(each) for name, each in vars(public).items() if not name.startswith("_")}
        if dataclasses.is_dataclass(public):
            found["members"] |= {field.name: {} for field in dataclasses.fields(public)}
    return found


def _operator(kind: Any) -> dict[str, Any]:
    return {each.identifier: _property(each) for each in kind.properties if each.identifier != "rna_type"}


def _property(each: Any) -> dict[str, Any]:
    found = {"type": each.type}
    if each.type == "ENUM":
        found["items"] = dict.fromkeys(each.enum_items.keys(), True)
    if each.type in {"BOOLEAN", "ENUM", "FLOAT", "INT", "STRING"}:
        if getattr(each, "is_array", False):
            found["default"] = list(each.default_array)
        else:
            found["default"] = sorted(each.default_flag) if each.is_enum_flag else each.default
    return found


def _commands() -> dict[str, Any]:
    commands = argparse.ArgumentParser().add_subparsers()
    for command in cli.COMMANDS:
        command.add_command(commands)
    listed = [entry.dest for entry in commands._get_subactions()]
    return {name: _flags(commands.choices[name]) for name in listed}


def _flags(parser: argparse.ArgumentParser) -> dict[str, Any]:
    found = {}
    for action in parser._actions:
        facts = {
            "values": action.nargs,
            "required": action.required,
            "choices": dict.fromkeys(action.choices or (), True),
        }
        # How many cores there are is no part of the promise.
        default = {} if action.dest == "jobs" else {"default": repr(action.default)}
        for flag in action.option_strings or [action.dest]:
            found[flag] = facts | default
    return found
