r"""A panel dims as it gets hot, and goes dark if it gets hotter still. For derating.toml.

A 10 kohm NTC on the LEDs goes from GP28 to ground, and 10 kohm from GP28 to 3.3 V. To try it
without hardware, at 25 C and then at 70 C:

    backlight sim examples/derating.toml --run examples/derating.py --for 4000 \
        --at 0 "feed(28, 1.65)" --at 1500 "feed(28, 0.494)"
"""

from math import log
from time import sleep_ms

from backlight_board import panel
from machine import ADC, Pin

from backlight import Fault

BETA = 3950
WARM_C, HOT_C, TOO_HOT_C = 60, 80, 90
LEAST = 20

ntc = ADC(Pin(28))


def allowed(now: float) -> int:
    share = sum(ntc.read_u16() for _ in range(16)) / 16 / 65535
    if share > 0.98:  # The sensor has come off.
        return LEAST
    celsius = 1 / (1 / 298.15 + log(max(share, 0.001) / (1 - share)) / BETA) - 273.15
    is_cooling = now == 0
    if celsius > (HOT_C if is_cooling else TOO_HOT_C):
        return 0
    heat = min(max((celsius - WARM_C) / (HOT_C - WARM_C), 0), 1)
    return round(100 - heat * (100 - LEAST))


most = allowed(panel.cap("kept"))  # That is the cap from before any reset.
panel.cap("heat", most)
try:
    panel.on()
except Fault as fault:  # It outlasts a reset. Once it is cleared, the cap is needed as ever.
    print(fault)
while True:
    sleep_ms(1000)
    most = allowed(most)
    panel.cap("heat", most, ms=900)
