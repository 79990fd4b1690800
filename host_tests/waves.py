"""Ways to read the record of the pins, and to set off something at a chosen point of it."""

import itertools

from backlight_tools import boardfile


def board(text, chip="NCS29001"):
    """A board of one light called `lamp`, from `key=value` pairs."""
    lines = "\n".join(text.split())
    return boardfile.loads(f'[lights.lamp]\nchip = "{chip}"\n{lines}')


def times(bench, gpio, level):
    """When, in ms, a net went to `level`."""
    return [ns / 1e6 for ns, pin, to in bench.wires.edges if pin == gpio and to == level]


def pulses(model):
    return [frame.pulses for frame in model.frames]


def brightest(model):
    return max(light for _, light in model.history)


def at_edge(bench, gpios, count, action):
    """Calls `action` once, on the edge numbered `count` from now of any of `gpios`."""
    seen = itertools.count()
    for gpio in gpios:
        bench.wires.listen(gpio, lambda _: action() if next(seen) == count else None)


def until(bench, condition, ms=3000):
    end = bench.ms + ms
    while not condition():
        assert bench.ms < end, "it did not happen in time"
        bench.sleep(1)


def to_phase(bench, model, ms):
    """Waits until `ms` after a rising edge of PWMin."""
    start, length, _ = model.periods[-1]
    bench.sleep((start / 1e6 + ms - bench.ms) % (length / 1e6))
