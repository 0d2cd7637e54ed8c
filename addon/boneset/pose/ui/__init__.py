"""What this feature attaches to Blender, and its part of the sidebar."""

from . import tool
from .tool import draw_buttons

ATTACHMENTS = (tool.attached,)

__all__ = ["ATTACHMENTS", "draw_buttons"]
