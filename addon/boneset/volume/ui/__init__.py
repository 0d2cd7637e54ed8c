"""What this feature attaches to Blender, and its part of the sidebar."""

from ..scene import live
from .operators import draw_buttons

ATTACHMENTS = (live.attached,)

__all__ = ["ATTACHMENTS", "draw_buttons"]
