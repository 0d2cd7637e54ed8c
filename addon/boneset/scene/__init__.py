"""What all features read and write in Blender, and what is known of its versions."""
