"""PWM from outside, and text typed at the board."""

import pytest

QUICK_TARGETS = pytest.mark.parametrize("target", ["bench", "interpreter"], indirect=True)
POLLING = b"""
import select, sys, time
poll, got = select.poll(), ""
poll.register(sys.stdin, select.POLLIN)
while True:
    if poll.poll(5):
        got += sys.stdin.read(1)
"""


def test_pulse_keeps_its_rate_until_the_pin_is_driven(target):
    rig = target(None)
    rig.run("import machine\npin = machine.Pin(2, machine.Pin.IN)")
    rig.forget()
    start = rig.wires.now()
    rig.wires.pulse("GP2", 300, 25)
    edges = [(edge.ns - start, edge.level) for edge in rig.wires.edges if edge.gpio == 2]
    assert edges == [(0, 1)]
    rig.sleep(11)
    edges = [edge.ns - start for edge in rig.wires.edges if edge.gpio == 2][:7]
    times = [0, 833_333, 3_333_333, 4_166_667, 6_666_667, 7_500_000, 10_000_000]
    assert edges == pytest.approx(times, abs=20)
    width = rig.eval("[machine.time_pulse_us(pin, 1) for _ in 'ab'][1]")
    assert width == pytest.approx(833, abs=10)
    rig.wires.drive(2, 1)
    rig.forget()
    rig.sleep(10)
    assert not rig.wires.edges and rig.eval("pin()") == 1


@pytest.mark.parametrize("percent", [0, 100])
def test_the_ends_of_the_range_are_steady_levels(bench, percent):
    bench.wires.pulse(2, 1000, 50)
    bench.wires.pulse(2, 1000, percent)
    bench.forget()
    bench.sleep(5)
    assert not bench.wires.edges and bench.wires.level(2) == percent // 100


@pytest.mark.parametrize(("hz", "percent"), [(0, 50), (2e6, 50), (100, 101), ("fast", 5)])
def test_a_pulse_that_cannot_be_is_refused(bench, hz, percent):
    with pytest.raises((TypeError, ValueError), match=r"(hz|percent) must be"):
        bench.wires.pulse(2, hz, percent)


def test_typed_text_reaches_a_program_that_polls(target):
    rig = target(None)
    rig.files["main.py"] = POLLING
    rig.start()
    rig.sleep(50)
    rig.type("é 40\r")
    rig.sleep(20)
    rig.stop()
    assert rig.eval("got") == "é 40\n"


@QUICK_TARGETS
def test_a_read_waits_for_the_text(target):
    rig = target(None)
    start = rig.ms
    rig.type("o")
    rig.after(30, lambda: rig.type(b"n\n\r\xff"))
    rig.run("import sys")
    assert rig.eval("sys.stdin.readline(), sys.stdin.buffer.read(2)") == ("on\n", b"\r\xff")
    assert rig.ms - start == pytest.approx(30, abs=1)


@QUICK_TARGETS
def test_asyncio_reads_what_is_typed(target):
    rig = target(None)
    rig.after(30, lambda: rig.type("on\n"))
    rig.run("import asyncio, sys\nreader = asyncio.StreamReader(sys.stdin.buffer)")
    assert rig.eval("asyncio.run(reader.readline())") == b"on\n"
