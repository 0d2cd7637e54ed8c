"""What this feature attaches to Blender, and its part of the sidebar."""

from . import overlay
from .fit import draw_buttons
from .mend import draw_generate
from .result import Confidence, Overlay, Pins

ATTACHMENTS = (overlay.attached,)

__all__ = ["ATTACHMENTS", "Confidence", "Overlay", "Pins", "draw_buttons", "draw_generate"]
