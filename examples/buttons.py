"""Buttons from GP2 and GP3 to ground step the light up and down, and repeat while held."""

from time import sleep_ms

from machine import Pin

from backlight import NCP5008

led = NCP5008(cs=10, clock=11, stepless=True)
up = Pin(2, Pin.IN, Pin.PULL_UP)
down = Pin(3, Pin.IN, Pin.PULL_UP)

while True:
    for button, step in ((up, led.brighter), (down, led.dimmer)):
        if not button():
            step(10)
            sleep_ms(250)  # Longer than any bounce.
    sleep_ms(10)
