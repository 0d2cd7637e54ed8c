"""What the add-on registers for this feature, and its part of the sidebar."""

from . import bind, weights_overlay
from .bind import draw_buttons

CLASSES = (*bind.CLASSES,)
ATTACHMENTS = (weights_overlay.attached,)

__all__ = ["ATTACHMENTS", "CLASSES", "draw_buttons"]
