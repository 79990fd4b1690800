"""Designs from all over the chip's range are built with real parts, lit, and then broken.

BACKLIGHT_SWEEP_DESIGNS sets how many. Each is the same on every run, since its number is its seed.
"""

import math
import os
import random

import pytest
from waves import times, until

from backlight_tools.bench import Bench
from backlight_tools.cli import main

# The datasheet's application conditions: the inductor's supply, and the outputs that go with it.
BANDS = [((10, 24), (50, 80)), ((24, 50), (80, 130)), ((50, 80), (130, 240))]
BRIGHTNESSES = (1, 50, 100)

# These show at once, so the watch has two periods and 1 ms for them.
SUDDEN = {
    "open_led": {"no_feedback", "stopped"},
    "open_feedback": {"no_feedback", "stopped"},
    "cathode_to_ground": {"no_feedback", "stopped"},
    "shorted_leds": {"shorted_leds", "overcurrent"},
    "loss_of_10_percent": {"shorted_leds", "overcurrent"},
    "all_leds_shorted": {"overcurrent"},
    "output_short": {"short_circuit"},
    "runaway": {"overvoltage"},
    "undervoltage": {"stopped"},
}
# These show only once the output has emptied or filled, which takes on-time.
GRADUAL = {
    "heat": {"stopped"},
    "no_supply": {"stopped", "no_feedback"},
    "stuck_loop": {"overcurrent", "overvoltage", "stopped"},
}


def between(dice, low, high):
    """Evenly on a log scale, and now and then at an end."""
    value = math.exp(dice.uniform(math.log(low), math.log(high)))
    return dice.choice([low, high, *[value] * 8])


def requirements(dice):
    supplies, outputs = dice.choice(BANDS)
    vin = between(dice, *supplies)
    vout = min(between(dice, *outputs), 5 * vin)
    needs = {
        "vin": vin,
        "vout": vout,
        "iout": between(dice, 0.005, 1),
        "fsw": between(dice, 100e3, 500e3),
        "vcc": between(dice, 8.5, 18),
        "leds": round(vout / 3),
    }
    choices = {
        "vfbp": (0.5, 3),
        "vovp": (0.7, 1.01),  # Higher, `check` warns that a high string reads as over-voltage.
        "ripple": (0.001 * vout, 0.02 * vout),
        "gi": (1, 10),
        "soft-start": (0.01, 0.15),
    }
    needs |= {name: between(dice, *ends) for name, ends in choices.items() if dice.random() < 0.5}
    words = [word for name, value in needs.items() for word in (f"--{name}", f"{value:.4g}")]
    return [*words, "--series", dice.choice(["E24", "E96"])]


def build(dice, path):
    """A bench whose parts, air and ADC are anywhere within their tolerances."""
    freq = dice.choice([100, 200, 300])
    text = path.read_text("utf-8")
    path.write_text(text.replace('pwm = "GP9"', f'pwm = "GP9"\nfreq = {freq}'), "utf-8")
    assert main(["check", str(path)]) == 0
    bench = Bench(path)
    filed = bench.chip.parts
    celsius = dice.choice([-40, 25, 85, dice.uniform(-40, 85)])
    in_this_air = dice.choice([0.93, 1.07, dice.uniform(0.93, 1.07)])
    bench.chip.vary(
        celsius=celsius,
        v_out=filed.v_out * in_this_air / (1 - (celsius - 25) * 0.002 / 3),
        knee=dice.uniform(0.85, 0.92),
        r_ovp_top=filed.r_ovp_top * dice.uniform(0.99, 1.01),
        r_ovp_bottom=filed.r_ovp_bottom * dice.uniform(0.99, 1.01),
        c_out=filed.c_out * dice.uniform(0.8, 1.2),
        soft_start_ms=filed.soft_start_ms * dice.uniform(0.8, 1.2),
        fbn_settle_us=dice.uniform(5, 40),
    )
    bench.adc.worst(dice.choice([-1, 1]), dice.randrange(1000))
    bench.adc.offset *= dice.choice([1, dice.uniform(-1, 1)])
    bench.latency(lambda: dice.uniform(20, 100))
    return bench, freq


def light(bench, brightness):
    """Sets a brightness, and waits until all the on-time that a start may take has passed."""
    bench.run(f"brightness({brightness})")
    on_ms = bench.board.lights[0].limits["soft_start_ms"]
    bench.sleep(100 * on_ms / bench.eval("duty()") + 50)
    assert_lit(bench)


def assert_lit(bench):
    assert bench.eval("fault()") is None and bench.chip.state == "running"
    assert bench.chip.mean_light() == pytest.approx(bench.chip.duty / 95, rel=0.1)
    bench.forget()


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize("seed", range(int(os.environ.get("BACKLIGHT_SWEEP_DESIGNS", 8))))
def test_a_design_passes_check_stays_lit_and_catches_each_fault(tmp_path, seed):
    dice = random.Random(seed)
    path = tmp_path / "board.toml"
    # A refusal is no failure, but it has to leave most requirements met.
    drawn = (requirements(dice) for _ in range(4))
    assert any(main(["design", "ncs29001", *words, "--board", str(path)]) == 0 for words in drawn)
    bench, freq = build(dice, path)
    chip = bench.chip

    for brightness in dice.sample(BRIGHTNESSES, 3):
        bench.run("off()")
        light(bench, brightness)
    for fault, names in (SUDDEN | GRADUAL).items():
        light(bench, 100)
        bench.run(f"brightness({dice.choice(BRIGHTNESSES)})")
        bench.sleep(dice.uniform(100, 200))
        assert bench.eval("fault()") is None, f"before {fault}"
        # Wild readings delay or misname about one fault in a thousand.
        wild, bench.adc.wild = bench.adc.wild, 0
        start = bench.ms
        if fault == "loss_of_10_percent":
            chip.drift(-0.1)
        else:
            chip.inject(fault)
        until(bench, lambda: chip.state == "standby")
        if fault in SUDDEN:
            assert times(bench, 8, 1)[-1] - start <= 2000 / freq + 1, fault
        assert bench.eval("fault()") in names, fault
        bench.adc.wild = wild
        chip.repair()
        chip.drift(0)
        bench.run("clear()")
    assert not bench.breaches
