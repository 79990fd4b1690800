r"""A potentiometer on GP28 sets the brightness.

To try it without hardware, with the knob turned half way, then to each end:

    backlight sim pico_ncp5008_stepless --run examples/knob.py --for 1000 \
        --at 200 "turn(28, 50)" --at 500 "turn(28, 0)" --at 800 "turn(28, 100)"
"""

from time import sleep_ms

from machine import ADC, Pin

from backlight import NCP5008

led = NCP5008(cs=10, clock=11, stepless=True)
knob = ADC(Pin(28))
position = 0

while True:
    reading = knob.read_u16()
    # A dead band keeps noise from flickering the light, and a little is lost at each end.
    if abs(reading - position) > 400:
        position = reading
        led.brightness(min(max((position - 1500) // 620, 0), 100))
    sleep_ms(20)
