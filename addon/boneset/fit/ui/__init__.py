"""What the add-on registers for this feature, and its part of the sidebar."""

from . import drag, fit, mend, overlay, steer
from .fit import draw_buttons
from .mend import draw_generate
from .result import Confidence, Overlay, Pins

CLASSES = (
    *fit.CLASSES,
    *mend.CLASSES,
    *steer.CLASSES,
    *drag.CLASSES,
    *overlay.CLASSES,
)
ATTACHMENTS = (overlay.attached,)

__all__ = ["ATTACHMENTS", "CLASSES", "Confidence", "Overlay", "Pins", "draw_buttons", "draw_generate"]
