"""What this feature attaches to Blender, and its part of the sidebar."""

from . import weights_overlay
from .bind import draw_buttons

ATTACHMENTS = (weights_overlay.attached,)

__all__ = ["ATTACHMENTS", "draw_buttons"]
