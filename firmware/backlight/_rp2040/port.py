"""What stands in for the RP2040's registers on another chip, through `machine` alone."""

import micropython
from machine import ADC, Pin

from .adc import CHANNEL_SHIFT, COMMANDS, FIRST_ADC_GPIO, MEDIANS, READINGS, WINDOW

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_converters: "dict[int, ADC]" = {}
_windows: "dict[int, Pin]" = {}


def open_port_sample(sample: "array[int]") -> None:
    """Makes the objects that take_port_sample() needs for a sample."""
    for command in sample[COMMANDS : COMMANDS + READINGS]:
        if command:
            _converters[command] = ADC(Pin(FIRST_ADC_GPIO + (command >> CHANNEL_SHIFT)))
    if window := sample[WINDOW]:
        _windows[window] = Pin(len(bin(window)) - 3)


@micropython.native  # The sampler.
def take_port_sample(sample: "array[int]") -> int:
    """As take_sample(), but it leaves the ADC on its own channel."""
    window = _windows.get(sample[WINDOW])
    is_inside = 1
    for at in range(READINGS):
        if window and at in (0, 3):
            is_inside &= window()
        if command := sample[COMMANDS + at]:
            sample[at] = _converters[command].read_u16()
    for at in range(3):
        a, b, c = sample[3 * at], sample[3 * at + 1], sample[3 * at + 2]
        sample[MEDIANS + at] = max(min(a, b), min(max(a, b), c))
    return is_inside
