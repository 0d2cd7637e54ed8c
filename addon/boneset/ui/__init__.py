"""What all operators, tools and overlays share."""
