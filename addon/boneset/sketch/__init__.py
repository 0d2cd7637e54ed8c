"""Bones from strokes."""

from .sketching import make_sketch_template, sketch_bones

__all__ = ["make_sketch_template", "sketch_bones"]
