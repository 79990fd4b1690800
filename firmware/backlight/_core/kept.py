"""What is kept of a light, as the 19 bits of its *memory*.

The low 15 bits are a setting. Above them is a state: 0 is lit, OFF is off, and OFF + n is off
with fault n latched. While the light is off, the setting is the one that on() returns to.
"""

from micropython import const

STATE_SHIFT = const(15)
SETTING_MASK = const((1 << STATE_SHIFT) - 1)
OFF = const(1)
