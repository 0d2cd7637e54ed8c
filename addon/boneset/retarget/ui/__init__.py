"""What this feature attaches to Blender, and its part of the sidebar."""

from .panel import draw_buttons
from .settings import attached

ATTACHMENTS = (attached,)

__all__ = ["ATTACHMENTS", "draw_buttons"]
