r"""A new backlight in an old monitor. For monitor.toml, which does the following by itself.

This adds an LED on GP6 that shows a fault, and a button from GP7 to ground that clears it. To try
it without hardware, with both signals high and an LED string that fails and is mended:

    backlight sim examples/monitor.toml --run examples/monitor.py --for 4000 \
        --at 0 "hold(2, 1); hold(3, 1)" --at 2000 "inject('open_led')" \
        --at 2500 "repair(); press(7)"
"""

from time import sleep_ms

from backlight_board import panel
from machine import Pin

from backlight import Fault

alarm = Pin(6, Pin.OUT, value=panel.fault() is not None)  # A fault outlasts a reset.
button = Pin(7, Pin.IN, Pin.PULL_UP)


def show(fault: Fault) -> None:
    alarm.on()
    print("panel:", fault)


panel.on_fault(show)
while True:
    if alarm.value() and not button.value():
        alarm.off()
        panel.clear()  # The light then follows the monitor again.
        while not button.value():
            sleep_ms(20)
    sleep_ms(20)
