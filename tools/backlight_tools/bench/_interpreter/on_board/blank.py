"""MicroPython cannot make a module but by importing a file. This is that file."""
