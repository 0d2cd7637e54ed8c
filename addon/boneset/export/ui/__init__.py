"""The Export operator, its section of the panels, and its line in the File menu."""

from .operators import attached, draw_buttons

ATTACHMENTS = (attached,)

__all__ = ["ATTACHMENTS", "draw_buttons"]
