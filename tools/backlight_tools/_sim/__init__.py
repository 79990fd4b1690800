"""`backlight sim`: a prompt and a user's program on a target, with the chip models reporting."""
