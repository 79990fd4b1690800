"""The microcontroller. No other part of the library has the address of a register."""
