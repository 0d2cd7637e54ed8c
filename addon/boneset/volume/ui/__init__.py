"""What the add-on registers for this feature, and its part of the sidebar."""

from ..scene import live
from . import operators
from .operators import draw_buttons

CLASSES = (*operators.CLASSES,)
ATTACHMENTS = (live.attached,)

__all__ = ["ATTACHMENTS", "CLASSES", "draw_buttons"]
