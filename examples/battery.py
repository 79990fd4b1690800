r"""A weak lithium cell limits the light, and an empty one ends it. For battery.toml.

Two equal resistors halve the cell's voltage for GP28. To try it without hardware, with a cell that
falls from 4 V to 3.4 V:

    backlight sim examples/battery.toml --run examples/battery.py --for 4000 \
        --at 0 "feed(28, 2.0)" --at 1500 "feed(28, 1.7)"
"""

from time import sleep_ms

from backlight_board import led
from machine import ADC, Pin

CAPS = ((3.1, 0), (3.3, 20), (3.5, 50))  # Under these volts, at most this brightness.
RECOVERY_V = 0.2  # A cell rises when its load falls, and that must not bring the load back.

cell = ADC(Pin(28))


def allowed(now: float) -> int:
    volts = sum(cell.read_u16() for _ in range(16)) / 16 / 65535 * 3.3 * 2
    for limit, percent in CAPS:
        if volts < limit + (RECOVERY_V if percent >= now else 0):
            return percent
    return 100


most = allowed(led.cap("kept"))  # That is the cap from before any reset.
led.cap("battery", most)
led.on()
while True:
    sleep_ms(1000)
    most = allowed(most)
    led.cap("battery", most, ms=900)
