"""What the probes share. A probe gives the same answer on the bench and on real MicroPython."""

import itertools

from waves import times

from backlight_tools.bench import Bench, Emulator

SETUP = """
import gc, machine, micropython, rp2, time
from array import array
from machine import ADC, PWM, Pin, Timer, disable_irq, enable_irq, mem8, mem16, mem32
from micropython import const
def error(f):
    try:
        f()
    except Exception as e:
        return type(e).__name__
"""
TARGETS = ["bench", "interpreter", "emulator"]


def start(request):
    """A board with nothing wired, on the target that a fixture's parameter names."""
    if request.param == "interpreter":
        pico = request.getfixturevalue("real_interpreter")()
    else:
        pico = Bench() if request.param == "bench" else Emulator(request.getfixturevalue("image"))
    pico.run(SETUP)
    pico.forget()
    return pico


def widths(pico, gpio):
    """The lengths in ms of the recorded high pulses."""
    falls = times(pico, gpio, 0)
    rises = [rise for rise in times(pico, gpio, 1) if falls and rise < falls[-1]]
    return [round(min(fall for fall in falls if fall > rise) - rise, 2) for rise in rises]


def gaps(pico, gpio):
    """The nanoseconds between the recorded edges."""
    edges = [ns for ns, pin, _ in pico.wires.edges if pin == gpio]
    return [later - earlier for earlier, later in itertools.pairwise(edges)]


def watch(pico, ms):
    """The GPIOs that move in the next `ms`."""
    pico.forget()
    pico.sleep(ms)
    return {gpio for _, gpio, _ in pico.wires.edges} - {15}  # USB start-up borrows GP15.
