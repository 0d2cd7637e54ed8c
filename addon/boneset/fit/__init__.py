"""Fitting a rig to a character, and mending the fit."""

from .data import DOUBT, FitResult, LimbResult
from .fitting import fit_rig, refit
from .generating import generate_rigify
from .marking import mark_face
from .pins import pin, unpin
from .report import FORMAT, report_of, summary
from .scene.actions import original_of, own_actions
from .scene.record import is_fitted, read_drawing, read_record
from .scene.templates import TEMPLATES

__all__ = [
    "DOUBT",
    "FORMAT",
    "TEMPLATES",
    "FitResult",
    "LimbResult",
    "fit_rig",
    "generate_rigify",
    "is_fitted",
    "mark_face",
    "original_of",
    "own_actions",
    "pin",
    "read_drawing",
    "read_record",
    "refit",
    "report_of",
    "summary",
    "unpin",
]
