r"""Two buttons step seven levels, under caps for idleness and a weak cell. For handheld.toml.

The buttons go from GP2 and GP3 to ground, and two equal resistors halve the cell's voltage for
GP28. To try it without hardware:

    backlight sim examples/handheld.toml --run examples/handheld.py --for 2000 \
        --at 0 "feed(28, 2.0)" --at 1000 "press(2)"
"""

from time import sleep_ms

from backlight_board import led
from machine import ADC, Pin

TICK_MS = 20  # Longer than a button bounces.
IDLE_MS = 10_000
WEAK_V, RECOVERED_V = 3.3, 3.5  # A cell rises when its load falls.

up, down = Pin(2, Pin.IN, Pin.PULL_UP), Pin(3, Pin.IN, Pin.PULL_UP)
cell = ADC(Pin(28))

idle_ms = TICK_MS
while True:
    volts = sum(cell.read_u16() for _ in range(16)) / 16 / 65535 * 3.3 * 2
    is_weak = volts < (RECOVERED_V if led.cap("battery") < 100 else WEAK_V)
    led.cap("battery", 40 if is_weak else 100)
    if not (up.value() and down.value()):
        if led.cap("idle") < 100:
            led.cap("idle", 100)  # This press only wakes it.
        elif idle_ms and not up.value():
            led.brighter()
        elif idle_ms:
            led.dimmer(least=1)
        idle_ms = 0
    elif idle_ms < IDLE_MS:
        idle_ms += TICK_MS
    else:
        led.cap("idle", 0, ms=2000)
    sleep_ms(TICK_MS)
