"""`backlight doctor`: measuring a real board, judging what was measured, and reporting it."""
