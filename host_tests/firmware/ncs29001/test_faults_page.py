"""What each broken circuit is called on the model, in the times that docs/faults.md promises."""

import pytest
from waves import times, to_phase

from backlight_tools.bench import Bench
from backlight_tools.bench._chips.boost import FAULTS

# On pico_ncs29001, at any duty: the names, and the most ms until standby, with both inputs. Then
# the names with OVP alone, and with FBN alone. A fault with no name is not seen.
ROWS = {
    "open_led": ("no_feedback", 11, "overvoltage stopped", "no_feedback"),
    "open_feedback": ("no_feedback stopped", 11, "overvoltage stopped", "no_feedback"),
    "cathode_to_ground": ("no_feedback stopped", 11, "overvoltage stopped", "no_feedback"),
    "shorted_leds": ("shorted_leds overcurrent", 11, "stopped", ""),
    "all_leds_shorted": ("overcurrent", 11, "stopped", "overcurrent"),
    "output_short": ("short_circuit", 11, "short_circuit", "no_feedback"),
    "runaway": ("overvoltage", 11, "overvoltage", ""),
    "undervoltage": ("stopped", 11, "stopped", "no_feedback"),
    "heat": ("stopped", 11, "stopped", "no_feedback"),
    "stuck_loop": ("overcurrent stopped", 160, "overvoltage stopped", "overcurrent no_feedback"),
    "no_supply": ("stopped no_feedback", 16, "stopped", "no_feedback"),
}
NAMES = {
    *("short_circuit", "overcurrent", "no_feedback", "overvoltage"),
    *("stopped", "shorted_leds", "no_samples", "dead_man"),
}


def names(cell):
    return set(cell.split()) or {None}


def outcomes(fault, wait_ms, without=None):
    """The fault's name and the ms until standby, at each of three duties."""
    bench = Bench("pico_ncs29001")
    pins = {"ovp": 26, "fbn": 27} | ({without: None} if without else {})
    bench.run(f"panel = NCS29001(8, 9, v_ovp=1, **{pins})")
    for duty in (3, 50, 95):
        bench.run("panel.clear(); panel.duty(95)")
        bench.sleep(80)
        bench.run(f"panel.duty({duty})")
        bench.sleep(20)
        to_phase(bench, bench.chip, 0.1)  # Just after a sample: the longest wait for the next.
        start = bench.ms
        bench.chip.inject(fault)
        bench.sleep(wait_ms)
        name = bench.eval("panel.fault()")
        yield name, name and times(bench, 8, 1)[-1] - start
        bench.run("panel.off()")
        bench.chip.repair()


def test_the_tables_have_every_fault_of_the_model_and_every_name_of_the_watch(bench):
    assert ROWS.keys() == FAULTS.keys()
    assert {name for name, _ in bench.load("backlight._ncs29001").FAULTS.values()} == NAMES


@pytest.mark.parametrize("fault", FAULTS)
def test_the_names_and_the_time_with_both_inputs(fault):
    both, most_ms, _, _ = ROWS[fault]
    seen = list(outcomes(fault, 300))
    assert {name for name, _ in seen} <= names(both)
    assert most_ms * 0.8 < max(ms for _, ms in seen) <= most_ms


@pytest.mark.parametrize("without", ["fbn", "ovp"])
@pytest.mark.parametrize("fault", FAULTS)
def test_the_names_with_one_input(fault, without):
    seen = list(outcomes(fault, 600, without))
    assert {name for name, _ in seen} <= names(ROWS[fault][2 if without == "fbn" else 3])


def test_with_ovp_alone_a_dip_of_vin_takes_80_ms():
    assert 80 * 0.8 < max(ms for _, ms in outcomes("undervoltage", 200, "fbn")) <= 80


@pytest.mark.parametrize(("duty", "ms"), [(95, 47), (3, 1500)])
def test_a_fault_at_the_start_waits_for_soft_start(duty, ms):
    bench = Bench("pico_ncs29001")
    bench.chip.inject("heat")
    bench.run(f"duty({duty})")
    bench.sleep(ms + 30)
    assert 0 < times(bench, 8, 1)[-1] - times(bench, 8, 0)[-1] - ms < 25
