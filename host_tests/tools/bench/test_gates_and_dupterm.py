"""A PWM slice that counts while its B pin is high, and text that is put into standard input."""

import pytest

GATED = """
from machine import Pin, mem32
import time
CSR = 0x40050014
mem32[CSR + 4] = 250 << 4
mem32[CSR] = 0x11
Pin(3, Pin.ALT, alt=Pin.ALT_PWM)
def counts(ms):
    first, then = mem32[CSR + 8], time.ticks_us()
    time.sleep_ms(ms)
    last, now = mem32[CSR + 8], time.ticks_us()
    return (last - first & 0xFFFF) * 1000 / time.ticks_diff(now, then)
"""
SECOND = """
import io, os, sys
class Second(io.IOBase):
    text = b""
    def readinto(self, buffer):
        if not self.text:
            return None
        buffer[0], self.text = self.text[0], self.text[1:]
        return 1
    def write(self, data):
        return len(data)
second = Second()
"""


@pytest.mark.parametrize(("hz", "percent"), [(25_000, 2), (25_000, 50), (1000, 100), (1000, 0)])
def test_a_gated_slice_counts_the_time_that_its_pin_is_high(target, hz, percent):
    """125 MHz over 250 is 500 counts a ms. A pulse of 2 % at 25 kHz is less than one count."""
    rig = target(None)
    rig.run(GATED)
    rig.wires.pulse(3, hz, percent)
    assert rig.eval("counts(20)") == pytest.approx(5 * percent, abs=1.5)


def test_machine_pwm_leaves_a_slice_gated(bench):
    bench.run(GATED + "from machine import PWM\nPWM(Pin(2), freq=1000, duty_u16=30000)")
    bench.forget()
    bench.sleep(5)
    assert not bench.wires.edges
    bench.run("mem32[CSR] &= ~0x30")
    bench.sleep(1.2)  # The new duty waits for the end of a period.
    bench.forget()
    bench.sleep(5)
    assert len([edge for edge in bench.wires.edges if edge.gpio == 2]) == 10


@pytest.mark.parametrize("target", ["bench", "emulator"], indirect=True)
def test_dupterm_notify_fills_the_buffer_of_input_and_loses_the_rest(target):
    rig = target(None)
    rig.run(
        SECOND + "second.text = b'a' * 511 + b'b'\nos.dupterm(second)\nos.dupterm_notify(None)\n"
        "second.text = b'c'\ngot = sys.stdin.read(512)\nassert os.dupterm(None) is second"
    )
    assert rig.eval("got") == "a" * 511 + "c"
