"""MicroPython's built-in modules and its importer, faked on the bench's RP2040."""
