"""Takes a sample with the one ADC, which the program that was interrupted may be using too.

read_u16() selects a channel, converts and then fetches the result, and nothing locks the three
together. So a sample ends by converting the program's channel again, and is invisible to it.

A *sample* is an array that holds both what to read and what was read: three readings of each of
three inputs, in counts of 65 535, and their medians. The first input counts only while a *window*
pin is high.
"""

from array import array

import micropython
from micropython import const

from .pins import GPIO_IN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .viper import ptr32

FIRST_ADC_GPIO = const(26)
NO_READING = const(-1)

# The places in a sample. An input that is not wired reads 0.
READINGS = const(9)
_THEIRS = const(9)  # The program's own conversion.
COMMANDS = const(10)  # For each of the above, a word for the ADC's control register, or 0.
MEDIANS = const(20)
WINDOW = const(23)  # A mask of one GPIO, or 0.

_ADC = const(0x4004C000)
_CS = const(0)
_RESULT = const(1)
_ENABLE = const(1)
_START_ONCE = const(1 << 2)
_START_MANY = const(1 << 3)
_READY = const(1 << 8)
CHANNEL_SHIFT = const(12)
_SETTINGS = const(0x700B)  # With the round robin, all that is not a status.
_ROUND_ROBIN = const(0x1F0000)
_SENSOR_BIAS = const(1 << 1)
_PATIENCE = const(100)  # Rounds of waiting. A conversion takes about 15.


def make_sample(gpios: "Sequence[int | None]", window: "int | None") -> "array[int]":
    """A sample of three inputs, each a GPIO or None."""
    sample = array("i", [0] * WINDOW + [0 if window is None else 1 << window])
    for at in range(READINGS):
        if (gpio := gpios[at // 3]) is not None:
            channel = gpio - FIRST_ADC_GPIO
            sample[COMMANDS + at] = (channel << CHANNEL_SHIFT) | _START_ONCE | _ENABLE
    return sample


@micropython.viper  # The sampler.
def take_sample(sample: object) -> int:
    """Returns 1, or 0 if the window was missed, or NO_READING if the ADC is running freely."""
    words = ptr32(sample)
    adc = ptr32(_ADC)
    theirs = adc[_CS]
    theirs = theirs & _SETTINGS | theirs & _ROUND_ROBIN
    if theirs & _START_MANY:
        return int(NO_READING)
    words[COMMANDS + _THEIRS] = theirs | _START_ONCE | _ENABLE
    pins = ptr32(GPIO_IN)
    highs = pins[0]
    into = _THEIRS
    at = 0
    while at <= _THEIRS:
        command = words[COMMANDS + at]
        if command:
            patience = _PATIENCE
            while patience:
                patience = 0 if adc[_CS] & _READY else patience - 1
            counts = adc[_RESULT]
            adc[_CS] = command | theirs & _SENSOR_BIAS
            words[into + 0] = counts << 4 | counts >> 8  # Viper may overwrite a plain index.
            into = at
        if at == 3:
            highs &= pins[0]
        at += 1
    at = 0
    while at < 3:
        a = words[3 * at]
        b = words[3 * at + 1]
        c = words[3 * at + 2]
        if a > b:
            words[MEDIANS + at] = b if b > c else c if a > c else a
        else:
            words[MEDIANS + at] = a if a > c else c if b > c else b
        at += 1
    return 1 if highs & words[WINDOW] == words[WINDOW] else 0
