"""A seeded walk through all that can happen to a product, with the three rules held at each step.

The walk has its own idea of what the light should be, and compares that with the chip's pins.
"""

import functools
import random
from pathlib import Path

import pytest
from board_files import toml
from deploying import deploy
from lit import light_up

from backlight_tools import boardfile
from backlight_tools.bench import Bench

LIGHTS = {
    "levels": {"chip": "NCP5008", "cs": 10, "clock": 11},
    "panel": {"chip": "NCS29001", "stby": 8, "pwm": 9, "ovp": 26, "fbn": 27, "v_ovp": 1},
    "pwm": {"chip": "PWM", "pwm": 10, "freq": 200},
}
PERCENTS = (0, 40, 60, 80, 100)
FADE_MS = 300


def most_light(chip):
    """The highest level or duty in the record."""
    if chip.chip == "NCP5008":
        return max([chip.level, *(frame.pulses for frame in chip.frames)])
    if chip.chip == "PWM":
        steps = zip(chip.history[1:], chip.history[2:], chip.history[3:], strict=False)
        duties = [(fall[0] - rise[0]) / 50_000 for rise, fall, _ in steps if rise[1]]
        return max([chip.duty, *duties])
    return max((100 * high / length for _, length, high in chip.periods), default=0)


@functools.cache
def light_of(kind, percent):
    bench = light_up(Bench(boardfile.loads(toml(lamp=LIGHTS[kind]))), f"brightness({percent})", 70)
    bench.sleep(15)
    return most_light(bench.chip)


class Walk:
    def __init__(self, target, kind, seed):
        self.kind, self.random = kind, random.Random(seed)
        self.keys = LIGHTS[kind] | {"restore": "last"}
        self.write_board()
        self.pico = target("board.toml")
        self.wanted, self.caps = 0, {"heat": 100, "idle": 100}
        self.hold = 100  # The lower end of any cap that is moving.

    def write_board(self):
        Path("board.toml").write_text(toml(lamp=self.keys))

    @property
    def shown(self):
        return min(self.wanted, *self.caps.values())

    def assert_light(self, percent, ms=100):
        """The pins settle at the light of a brightness."""
        self.pico.run("wait()")
        light_up(self.pico, "pass", ms).sleep(15)
        assert most_light(self.pico.chip) == pytest.approx(light_of(self.kind, percent), abs=0.1)

    def change(self):
        """Gives a command or a cap, and leaves it half done if it fades."""
        percent, ms = self.random.choice(PERCENTS), self.random.choice((0, FADE_MS))
        name, before = self.random.choice((None, None, *self.caps)), dict(self.caps)
        if name:
            self.caps[name] = percent
        else:
            self.wanted = percent
        self.hold = min(*self.caps.values(), *(before.values() if ms else ()))
        self.pico.run(f"cap({name!r}, {percent}, {ms})" if name else f"fade({percent}, {ms})")
        self.pico.sleep(self.random.choice((20, 100)))

    def run_program(self):
        """The calls of a program as it starts. They must give it its light."""
        for name, percent in sorted(self.caps.items(), key=lambda each: each[1]):
            self.pico.run(f"cap({name!r}, {percent})")
        self.pico.run(f"brightness({self.wanted})")

    def after_reset(self, may_type=False):
        self.assert_light(min(self.wanted, self.hold))
        if may_type and self.hold < 100:
            self.pico.run("brightness(100)")
            self.assert_light(self.hold)
        self.run_program()

    def after_power_cut(self):
        self.pico.power_cycle()
        self.assert_light(self.wanted, 400)
        self.run_program()

    # What can happen.

    def nothing(self):
        pass

    def sleep(self):
        chip, seen = self.pico.chip, []
        self.pico.after(
            500, lambda: seen.append(chip.level if self.kind == "levels" else chip.duty)
        )
        self.pico.run("import machine; machine.lightsleep(1000)")
        assert seen == [light_of("levels", self.shown) if self.kind == "levels" else 0]

    def power_cut_in_a_sleep(self):
        self.pico.run("import machine; machine.lightsleep(600_000)")  # It sees the bookings out.
        self.wanted = self.random.choice(PERCENTS)
        stored = []
        self.pico.after(30_000, lambda: stored.append(self.state_files()))
        self.pico.run(f"fade({self.wanted}, {FADE_MS}); machine.lightsleep(60_000)")
        assert stored == [self.state_files()]
        self.after_power_cut()

    def state_files(self):
        return {name: data for name, data in self.pico.files.items() if "_state/" in name}

    def soft_reset(self):
        self.pico.soft_reset()
        self.after_reset(may_type=True)

    def hard_reset(self):
        call = self.random.choice(("reset()", "deepsleep(20)", "WDT(timeout=5); time.sleep(1)"))
        self.pico.run(f"import machine, time; machine.{call}")
        self.after_reset()

    def deploy(self):
        self.pico.run("wait()")
        self.assert_light(self.shown)
        if self.random.random() < 0.5:  # This closes the light.
            ms = self.random.randrange(51, 1000)
            self.keys |= {"fade_in": ms // 50} if self.kind == "pwm" else {"settle_ms": ms}
            self.write_board()
        Path("main.py").write_text(f"version = {self.random.random()}")
        assert deploy(self.pico, "board.toml", "main.py") == 0
        assert most_light(self.pico.chip) <= light_of(self.kind, self.shown) + 0.1
        self.assert_light(self.shown)
        self.run_program()

    def fault(self):
        self.assert_light(self.shown, 300)
        if self.shown:
            self.pico.chip.inject("open_led")
            self.pico.sleep(50)
            self.pico.chip.repair()
            self.pico.run("import machine; machine.reset()")
            assert self.pico.eval("fault()")
            self.assert_light(0)
            self.pico.run("clear()")
            self.run_program()

    def mains_off_and_on(self):
        pico, supply = self.pico, self.pico.chip.parts.supply
        self.assert_light(self.shown, 300)
        pico.run("save()")
        faults = pico.eval("len(faults())")
        pico.chip.vary(supply=0)
        pico.sleep(self.random.choice((15, 200, 1900)))
        pico.power_cycle()
        pico.sleep(self.random.choice((1, 500, 4000)))
        pico.chip.vary(supply=supply)
        self.assert_light(self.wanted, 400)
        assert pico.eval("fault(), len(faults())") == (None, faults)
        self.run_program()

    def take(self, steps, *more):
        events = [self.nothing, self.sleep, self.power_cut_in_a_sleep, self.soft_reset]
        events += [self.hard_reset, *more]
        if self.kind == "panel":
            events += [self.fault, self.mains_off_and_on]
        for step in range(steps):
            if step % len(events) == 0:
                self.random.shuffle(events)
            self.change()
            events[step % len(events)]()
            self.assert_light(self.shown)
            assert not self.pico.errors and not self.pico.breaches


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow(but_every=6)
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", LIGHTS)
def test_a_walk_on_the_bench(kind, seed):
    Walk(Bench, kind, seed).take(21 if kind == "panel" else 60)


@pytest.mark.slow
@pytest.mark.parametrize("kind", LIGHTS)
def test_a_walk_with_deploys(real_interpreter, kind):
    walk = Walk(real_interpreter, kind, 0)
    walk.take(24, walk.deploy)
