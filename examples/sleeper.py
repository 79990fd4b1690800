r"""A light on a battery answers a button, and sleeps in between. For pico_ncp5008_stepless.

The button goes from GP2 to ground. To try it without hardware:

    backlight sim pico_ncp5008_stepless --run examples/sleeper.py --for 2000 \
        --at 1000 "press(2, 300)"
"""

from time import sleep_ms

from backlight_board import led
from machine import Pin, lightsleep

NAP_MS = 100  # Shorter than a press.
TICK_MS, LIT_MS = 20, 5000

button = Pin(2, Pin.IN, Pin.PULL_UP)

led.off()  # A reset may have come while it was lit.
while True:
    while button.value():
        lightsleep(NAP_MS)
    led.on(200)
    idle_ms = 0
    while idle_ms < LIT_MS:
        idle_ms = idle_ms + TICK_MS if button.value() else 0
        sleep_ms(TICK_MS)
    led.off(1000)
    led.wait()  # No fade can be seen in a sleep, so let this one end first.
