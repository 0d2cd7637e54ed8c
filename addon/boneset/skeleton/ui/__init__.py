"""What this feature attaches to Blender, and its part of the sidebar."""

from . import preview
from .operators import draw_buttons, draw_settings

ATTACHMENTS = (preview.attached,)

__all__ = ["ATTACHMENTS", "draw_buttons", "draw_settings"]
