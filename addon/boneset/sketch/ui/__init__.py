"""What the add-on registers for this feature, and its part of the sidebar."""

from . import tool
from .tool import draw_buttons

CLASSES = (*tool.CLASSES,)
ATTACHMENTS = (tool.attached,)

__all__ = ["ATTACHMENTS", "CLASSES", "draw_buttons"]
