r"""The light dims after ten idle seconds. A button from GP2 to ground wakes it.

To try it without hardware, with a press after it has dimmed:

    backlight sim pico_ncs29001 --run examples/idle.py --for 14000 \
        --at 13000 "press(2)"
"""

from machine import Pin, Timer

from backlight import NCS29001

panel = NCS29001(stby=8, pwm=9, ovp=26, fbn=27, v_ovp=1.0)
timer = Timer(-1)


def dim(_: object) -> None:
    panel.fade(10, ms=2000)


def wake(_: object) -> None:
    panel.fade(80, ms=200)
    timer.init(mode=Timer.ONE_SHOT, period=10_000, callback=dim)


Pin(2, Pin.IN, Pin.PULL_UP).irq(wake, Pin.IRQ_FALLING)
wake(None)
