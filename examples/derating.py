r"""A panel dims as it gets hot, and goes dark if it gets hotter still. For pico_ncs29001.

A 10 kohm NTC on the LEDs goes from GP28 to ground, and 10 kohm from GP28 to 3.3 V. To try it
without hardware, at 25 C and then at 70 C:

    backlight sim pico_ncs29001 --run examples/derating.py --for 4000 \
        --at 0 "feed(28, 1.65)" --at 1500 "feed(28, 0.494)"
"""

from math import log
from time import sleep_ms

from backlight_board import panel
from machine import ADC, Pin

BETA = 3950
WARM_C, HOT_C, TOO_HOT_C = 60, 80, 90
LEAST = 20

ntc = ADC(Pin(28))


def allowed() -> int:
    share = sum(ntc.read_u16() for _ in range(16)) / 16 / 65535
    if share > 0.98:  # The sensor has come off.
        return LEAST
    celsius = 1 / (1 / 298.15 + log(max(share, 0.001) / (1 - share)) / BETA) - 273.15
    is_cooling = panel.status()["caps"].get("heat") == 0
    if celsius > (HOT_C if is_cooling else TOO_HOT_C):
        return 0
    heat = min(max((celsius - WARM_C) / (HOT_C - WARM_C), 0), 1)
    return round(100 - heat * (100 - LEAST))


panel.cap("heat", allowed())
panel.on()
while True:
    sleep_ms(1000)
    panel.cap("heat", allowed(), ms=900)
