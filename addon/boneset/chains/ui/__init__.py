"""What this feature attaches to Blender, and its part of the sidebar."""

from .operators import draw_buttons

ATTACHMENTS = ()

__all__ = ["ATTACHMENTS", "draw_buttons"]
