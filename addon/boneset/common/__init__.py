"""Errors, checks and progress. Nothing here knows Blender."""
