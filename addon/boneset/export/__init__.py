"""A character for a game engine, and what any file that is no .blend needs."""

from .data import ENGINES, Engine, ExportResult, Options, RootMotion, summary
from .exporting import export_character, files_for
from .scene.flattening import apply_modifiers, as_meshes
from .scene.textures import files_of, name_apart, note_missing
from .vrm import meta_of

__all__ = [
    "ENGINES",
    "Engine",
    "ExportResult",
    "Options",
    "RootMotion",
    "apply_modifiers",
    "as_meshes",
    "export_character",
    "files_for",
    "files_of",
    "meta_of",
    "name_apart",
    "note_missing",
    "summary",
]
