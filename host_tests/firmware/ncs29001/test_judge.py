"""The judge, its baseline and the sampler's test of a sample, on the figures of docs/faults.md.

The string reads 1 V on OVP and 0.8 V on FBN.
"""

from types import SimpleNamespace

import pytest

from backlight_tools._paths import FIRMWARE
from backlight_tools.bench import Bench

PER_VOLT = 65535 / 3.3
MISSED = None


@pytest.fixture(scope="module")
def code():
    bench = Bench()
    for path in FIRMWARE.glob("backlight/**/*.py"):
        bench.files[f"lib/{path.relative_to(FIRMWARE).as_posix()}"] = path.read_bytes()
    parts = ("judge", "sampler", "fault")
    return SimpleNamespace(**{each: bench.load(f"backlight._ncs29001.{each}") for each in parts})


def counts(volts):
    return -1 if volts is MISSED else round(volts * PER_VOLT)


class Court:
    """A judge that takes volts, and gives a fault's name or None."""

    def __init__(self, code, v_ovp=1, wired=(1, 1), **limits):
        self.code, self.wired, self.good = code, wired, 0
        self.judge = code.judge.Judge(PER_VOLT * wired[0], PER_VOLT * wired[1], v_ovp, 0.8, limits)
        self.judge.restart(True)

    def name(self, ovp, fbn=0.8, is_starting=False):
        ovp, fbn = counts(ovp) * self.wired[0], counts(fbn) * self.wired[1]
        if self.code.sampler.is_outside(self.judge.bounds, is_starting, ovp, fbn):
            return self.code.fault.FAULTS[self.judge.name(ovp, fbn, self.good, is_starting)][0]
        return None

    def run(self, *ovps, fbn=0.8):
        """Shows it each OVP for half a second. Gives the first fault."""
        for ovp in ovps:
            pair = (counts(ovp) * self.wired[0], counts(fbn) * self.wired[1])
            if not (name := self.name(ovp, fbn)):
                for _ in range(3):  # The watch shows it the next samples for as long as it asks.
                    self.judge.look(pair, pair, True)
                    if not self.judge.is_settling:
                        break
                self.good = pair[0] * self.wired[1]
            if name := name or self.name(ovp, fbn):
                return name
        return None


@pytest.mark.parametrize(
    ("ovp", "fbn", "running", "starting"),
    [
        (1, 0.8, None, None),
        (1, MISSED, None, None),
        (0.074, 3, "short_circuit", "short_circuit"),
        (0.074, MISSED, "short_circuit", "short_circuit"),
        (0.076, 0, "stopped", None),
        (0.076, MISSED, None, None),
        (1, 1.19, None, None),
        (1, 1.21, "overcurrent", "overcurrent"),
        (1.3, 1.21, "overcurrent", "overcurrent"),
        (1.19, 0.8, None, None),
        (1.21, 0.8, "overvoltage", "overvoltage"),
        (1.21, MISSED, "overvoltage", "overvoltage"),
        (1.21, 0, "no_feedback", "no_feedback"),
        (1.11, 0, "no_feedback", "no_feedback"),
        (1.09, 0, "no_feedback", None),
        (1.05, 0.19, "no_feedback", None),
        (1.05, 0.21, None, None),
        (0.9, 0, "stopped", None),
        (0.93, 0.8, None, None),
        (0.9, 0.8, "shorted_leds", None),
        (0.5, 0.69, "shorted_leds", None),
        (0.5, 0.67, None, None),
    ],
)
def test_the_first_row_that_matches_names_the_fault(code, ovp, fbn, running, starting):
    court = Court(code)
    assert court.run(1) is None
    assert (court.name(ovp, fbn), court.name(ovp, fbn, True)) == (running, starting)


@pytest.mark.parametrize(
    ("keys", "ovp", "fbn", "name"),
    [
        ({"wired": (1, 0)}, 1.14, 0, None),
        ({"wired": (1, 0)}, 1.16, 0, "overvoltage"),
        ({"wired": (1, 0)}, 0.85, 0, "stopped"),
        ({"wired": (0, 1), "v_ovp": None}, 0, 0.8, None),
        ({"wired": (0, 1), "v_ovp": None}, 0, 0.19, "no_feedback"),
        ({"wired": (0, 1), "v_ovp": None}, 0, 1.21, "overcurrent"),
        ({"short_circuit": 0.3}, 0.29, 0.5, "short_circuit"),
        ({"overvoltage": 1.1}, 1.11, 0.8, "overvoltage"),
        ({"overcurrent": 2}, 1, 1.59, None),
        ({"no_feedback": 0.5}, 1.05, 0.39, "no_feedback"),
        ({"shorted_leds": 0.3}, 0.72, 0.8, None),
        ({"shorted_leds": 0.03}, 0.96, 0.8, "shorted_leds"),
    ],
)
def test_with_one_input_or_other_limits(code, keys, ovp, fbn, name):
    court = Court(code, **keys)
    assert (court.run(1), court.name(ovp, fbn)) == (None, name)


def drift(to, a_second):
    ovp = 1
    while ovp > to:
        yield ovp
        ovp *= 1 - a_second / 2
    yield to


@pytest.mark.parametrize(
    ("v_ovp", "ovps", "name"),
    [
        (1, [0.91], None),
        (1, [0.89], "shorted_leds"),
        (None, [0.5], None),
        (None, [0.5, 0.44], "shorted_leds"),
        (1, [0.93 * each for each in drift(0.92, 0.01)], None),
        (1, [*drift(0.82, 0.04)], None),
        (1, [*drift(0.85, 0.04), 0.765], "shorted_leds"),
        (1, [1, 0.97, 0.97, 0.94], None),
        (1, [1, 0.97, 0.97, 0.94, 0.94, 0.91], "shorted_leds"),
        (1, [1, 0.95, 1, 0.95, 1, 0.95], None),
        (1, [1, 1.08, 0.97], "shorted_leds"),
    ],
)
@pytest.mark.parametrize("resets", [False, True])
def test_the_baseline_follows_drift_and_adds_up_steps(code, v_ovp, ovps, name, resets):
    court = Court(code, v_ovp)
    for ovp in ovps[:-1]:
        assert court.run(ovp) is None
    if resets:
        memo, court = court.judge.baseline.memo(), Court(code, v_ovp)
        court.judge.baseline.recall(memo)
        court.judge.restart(False)
        assert 0 <= memo < 1 << 22
    assert court.run(ovps[-1]) == name


def test_drift_is_followed_no_further_than_19_percent(code):
    court = Court(code)
    assert (court.run(*drift(0.815, 0.01)), court.run(0.80)) == (None, "shorted_leds")


def test_a_memo_that_is_passed_on_through_many_resets_does_not_creep(code):
    court = Court(code)
    court.run(*drift(0.95, 0.02))
    for _ in range(50):
        memo, court = court.judge.baseline.memo(), Court(code)
        court.judge.baseline.recall(memo)
    assert court.judge.baseline.normal() == pytest.approx(counts(0.95), rel=0.01)
    other = Court(code, v_ovp=0.7)
    other.judge.baseline.recall(memo)
    other.judge.restart(False)
    assert other.run(0.7) is None


def test_cooling_in_the_dark_hides_no_loss(code):
    for ovp, name in [(1, None), (0.92, None), (0.895, "shorted_leds")]:
        court = Court(code)
        court.run(*drift(0.92, 0.02))
        court.judge.restart(True)
        assert court.run(ovp) == name, ovp


def test_while_fbp_moves_both_currents_are_right_and_afterwards_only_the_new(code):
    court = Court(code)
    court.run(1)
    court.judge.expect(164)  # 0.51 V, in 256ths of 0.8.
    assert [court.name(*pair) for pair in [(1, 0.8), (0.92, 0.51), (1, 1.1)]] == [None] * 3
    assert court.run(0.95, fbn=0.51) is None
    assert (court.name(1, 0.8), court.name(0.85, 0.51)) == ("overcurrent", "shorted_leds")


@pytest.mark.parametrize(
    ("vin", "fbn_after", "ovp_after", "name"),
    [
        (0, 0.7, 0.9, "stopped"),  # The string empties the output, as it should.
        (0, 0, 0.9, "no_feedback"),  # Something empties it, and not through FBN.
        (0, 0, 1, "stopped"),  # Nothing does, but the chip may have no supply.
        (1, 0, 1, "no_feedback"),
    ],
)
def test_the_discharge_in_standby_tells_a_stop_from_a_broken_string(
    code, vin, fbn_after, ovp_after, name
):
    number = Court(code).judge.name_stop(*map(counts, (1, 1, vin, fbn_after, ovp_after)))
    assert code.fault.FAULTS[number][0] == name
