"""What `backlight init` writes."""
