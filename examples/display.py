"""A display fades in on its splash, and dims when nobody uses it. For display.toml.

An ST7789 is on SPI0, with its driver st7789py.py on the Pico. Buttons from GP2 and GP3 to ground
make it brighter and dimmer.
"""

from time import sleep_ms

import st7789py
from backlight_board import led
from machine import SPI, Pin

TICK_MS = 20  # Longer than a button bounces.
DIM_MS, DARK_MS = 10_000, 30_000

up, down = Pin(2, Pin.IN, Pin.PULL_UP), Pin(3, Pin.IN, Pin.PULL_UP)

led.cap("splash", 0)  # The driver turns its backlight on, before there is anything to see.
spi = SPI(0, 30_000_000, sck=Pin(18), mosi=Pin(19))
cs, dc, reset = Pin(17, Pin.OUT), Pin(20, Pin.OUT), Pin(21, Pin.OUT)
display = st7789py.ST7789(spi, 240, 320, reset=reset, dc=dc, cs=cs, backlight=led)
display.fill_rect(70, 110, 100, 100, st7789py.WHITE)
led.cap("splash", 100, ms=600)

idle_ms = 0
while True:
    if not (up.value() and down.value()):
        if idle_ms >= DIM_MS:
            led.cap("idle", 100, ms=200)  # This press only wakes it.
        elif idle_ms and not up.value():
            led.brighter()
        elif idle_ms:
            led.dimmer(least=10)
        idle_ms = 0
    elif idle_ms < DARK_MS:
        idle_ms += TICK_MS
        if idle_ms >= DIM_MS:
            led.cap("idle", 10 if idle_ms < DARK_MS else 0, ms=1000)
    sleep_ms(TICK_MS)
