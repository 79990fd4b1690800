"""`backlight sim`: a prompt on a target."""
