"""What the add-on registers for this feature, and its part of the sidebar."""

from . import operators, picks, preview
from .operators import draw_buttons, draw_settings

CLASSES = (
    *preview.CLASSES,
    *picks.CLASSES,
    *operators.CLASSES,
)
ATTACHMENTS = (preview.attached,)

__all__ = ["ATTACHMENTS", "CLASSES", "draw_buttons", "draw_settings"]
