r"""A knob dims a dashboard, night scales all of it, and heat caps it. For dashboard.toml.

A rotary encoder is on GP2 and GP3, the headlights' switch on GP4, and a thermostat that opens when
hot on GP5. Each closes to ground. To try it without hardware, when cool and then at night:

    backlight sim examples/dashboard.toml --run examples/dashboard.py --for 4000 \
        --at 0 "hold(5, 0)" --at 3500 "hold(4, 0)"
"""

from time import sleep_ms

from backlight_board import panel
from machine import Pin

from backlight import Fault

a, b, day, hot = [Pin(gpio, Pin.IN, Pin.PULL_UP) for gpio in (2, 3, 4, 5)]
clicks: list[bool] = []
is_halfway = False


def on_edge(pin: Pin) -> None:
    """In a click both contacts close and open again. The last to open tells the direction."""
    global is_halfway
    if not (a.value() or b.value()):
        is_halfway = True
    elif a.value() and b.value() and is_halfway:
        is_halfway = False
        clicks.append(pin is b)


a.irq(on_edge)
b.irq(on_edge)
while True:
    panel.cap("heat", 30 if hot.value() else 100, ms=2000)
    panel.ceiling(100 if day.value() else 25)
    try:
        while clicks:
            if clicks.pop(0):
                panel.brighter(5)
            else:
                panel.dimmer(5, least=5)
    except Fault as fault:  # Once it is cleared, the knob lights the panel again.
        print(fault)
    sleep_ms(50)
