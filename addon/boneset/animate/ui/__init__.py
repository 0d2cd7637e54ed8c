"""What this feature attaches to Blender, and its part of the sidebar."""

from . import section
from .section import draw_buttons

ATTACHMENTS = (section.attached,)

__all__ = ["ATTACHMENTS", "draw_buttons"]
