r"""Buttons from GP2 and GP3 to ground move the light one level up or down, and repeat if held.

To try it without hardware, with two presses up, one down and a long one up:

    backlight sim pico_ncp5008 --run examples/buttons.py --for 3000 \
        --at 100 "press(2); press(2)" --at 700 "press(3)" --at 1200 "press(2, ms=1500)"
"""

from time import sleep_ms

from machine import Pin

from backlight import NCP5008

TICK_MS = 20  # Longer than a button bounces.
REPEAT_MS = 400

led = NCP5008(cs=10, clock=11, local=12)
up = Pin(2, Pin.IN, Pin.PULL_UP)
down = Pin(3, Pin.IN, Pin.PULL_UP)
level = 0
held_ms = 0

while True:
    step = down.value() - up.value()  # A pressed button reads 0.
    if step and held_ms % REPEAT_MS == 0:
        # The chip has only seven levels, so a step of brighter() would not always show.
        level = min(max(level + step, 0), 7)
        led.level(level)
    held_ms = held_ms + TICK_MS if step else 0
    sleep_ms(TICK_MS)
