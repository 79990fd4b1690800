"""An empty module, which clocks.py fills with machine's names. MicroPython cannot make one."""

names = globals()
