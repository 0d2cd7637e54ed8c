"""What the add-on registers for this feature, and its part of the sidebar."""

from . import section
from .section import draw_buttons

CLASSES = (*section.CLASSES,)
ATTACHMENTS = (section.attached,)

__all__ = ["ATTACHMENTS", "CLASSES", "draw_buttons"]
