"""Noise, drift, random commands, flash erases and soft resets: no false trip, breach or blink."""

import os
import random

import pytest
from lit import STBY, WATCHED
from waves import board, times

from backlight_tools.bench import Bench

MINUTES = float(os.environ.get("BACKLIGHT_SOAK_MINUTES", 1))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "freq"), [(1, 300), (2, 100)])
def test_soak(seed, freq):
    """A minute each, or BACKLIGHT_SOAK_MINUTES, beginning just before the ticks wrap."""
    dice = random.Random(seed)
    bench = Bench(board(f"{WATCHED} freq={freq} restore='last'"))
    bench.adc.worst(-1 if seed % 2 else 1, seed)
    bench.latency(lambda: dice.uniform(20, 100))
    bench.sleep(2**30 - 30_000)
    end = bench.ms + 60_000 * MINUTES
    commands = [
        lambda: f"brightness({dice.randint(0, 100)})",
        lambda: f"duty({dice.choice((3, 95))})",
        lambda: f"fade({dice.randint(0, 100)}, {dice.randint(0, 1500)})",
        lambda: f"blink({dice.randint(10, 300)}, {dice.randint(10, 300)})",
        lambda: f"pulse({dice.randint(10, 900)}, {dice.randint(10, 900)})",
        lambda: "toggle()",
    ]
    upsets = [
        lambda: bench.erase_flash(dice.uniform(45, 400)),
        lambda: bench.compute(dice.uniform(4, 100)),
        lambda: bench.chip.drift(dice.uniform(-0.05, 0), 2000),
        lambda: bench.run("lamp.status()"),
        bench.soft_reset,
    ]
    periods = steady_resets = 0
    while bench.ms < end:
        if dice.random() < 0.5:
            bench.run(dice.choice(commands)())
            bench.sleep(dice.expovariate(1 / 500))
        else:
            bench.sleep(3000 / freq)  # A new duty has arrived by then.
            is_steady = bench.eval("brightness() > 0 and not lamp.status()['effect']")
            bench.sleep(3000 / freq)
            bench.forget()
            upset = dice.choice(upsets)
            upset()
            bench.sleep(1000 / freq + dice.expovariate(1 / 500))
            if is_steady:
                shapes = {(length // 1000, high // 1000) for _, length, high in bench.chip.periods}
                assert len(shapes) == 1 and not times(bench, STBY, 1)
                steady_resets += upset == bench.soft_reset
        assert bench.eval("faults()") == [] and not bench.breaches and not bench.errors
        periods += len(bench.chip.periods)
        bench.forget()
    print(f"{periods} periods, {steady_resets} soft resets of a steady light")
    assert periods > 20 * freq * MINUTES and steady_resets >= MINUTES
