r"""A fault on the panel makes a second light blink. The panel gets two more tries.

To try it without hardware, with an LED that fails open:

    backlight sim pico_two_lights --run examples/fault_alarm.py --for 5000 \
        --at 500 "inject('open_led')"
"""

from backlight import NCP5008, NCS29001, Fault

alarm = NCP5008(cs=10, clock=11, local=12)


def sound_alarm(fault: Fault) -> None:
    print("panel:", fault)
    alarm.blink(on_ms=100, off_ms=400)


panel = NCS29001(
    stby=8, pwm=9, ovp=26, fbn=27, v_ovp=1.0, on_fault=sound_alarm, retries=2, brightness=60
)
