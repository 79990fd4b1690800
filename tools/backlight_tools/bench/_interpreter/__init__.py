"""The target on which MicroPython's unix port runs the board's code."""
