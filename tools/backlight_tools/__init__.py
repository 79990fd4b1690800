"""The PC side of backlight: board files, the bench, deployment and circuit design."""
