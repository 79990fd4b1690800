r"""The panel follows the room: a light sensor on GP28 gives more volts in more light.

To try it without hardware, in a dim room that then gets bright:

    backlight sim pico_ncs29001 --run examples/light_sensor.py --for 12000 \
        --at 0 "feed(28, 0.5)" --at 4000 "feed(28, 3.3)"
"""

from time import sleep_ms

from machine import ADC, Pin

from backlight import NCS29001

panel = NCS29001(stby=8, pwm=9, ovp=26, fbn=27, v_ovp=1.0, floor=10, ceiling=90)
sensor = ADC(Pin(28))

while True:
    reading = sensor.read_u16()
    panel.fade(1 + 99 * reading // 65535, ms=1000)
    sleep_ms(500)
