r"""A panel follows the light in the room, and ignores a passing shadow. For pico_ncs29001.

A sensor on GP28 gives volts in proportion to the light. To try it without hardware, in a dim room
that then gets bright:

    backlight sim pico_ncs29001 --run examples/ambient.py --for 12000 \
        --at 0 "feed(28, 0.1)" --at 2000 "feed(28, 3.3)"
"""

from math import log
from time import sleep_ms

from backlight_board import panel
from machine import ADC, Pin

from backlight import Fault

DARK, BRIGHT = 600, 60_000  # The readings that give the least brightness, and the most.
LEAST = 10
SMOOTHING = 0.05  # Each reading has this much say, so a change takes some seconds.
HYSTERESIS = 5  # A smaller change of brightness is not made.

sensor = ADC(Pin(28))


def fitting() -> float:
    """The brightness for the room. The eye judges ratios of light, hence the logarithm."""
    reading = min(max(sensor.read_u16(), DARK), BRIGHT)
    return LEAST + (100 - LEAST) * log(reading / DARK) / log(BRIGHT / DARK)


def show(percent: int, ms: int) -> None:
    try:
        panel.fade(percent, ms)
    except Fault:  # It stays dark until the fault is cleared, and then follows again.
        pass


smooth = fitting()
show(round(smooth), ms=0)
while True:
    smooth += SMOOTHING * (fitting() - smooth)
    percent = round(smooth)
    if abs(percent - panel.status()["target"]) >= HYSTERESIS or percent in (LEAST, 100):
        show(percent, ms=1000)
    sleep_ms(100)
