"""The names and times in docs/faults.md hold on the model."""

import re
from pathlib import Path

import pytest
from waves import times, to_phase

from backlight_tools.bench import Bench
from backlight_tools.bench._chips.boost import FAULTS

PAGE = (Path(__file__).parents[3] / "docs" / "faults.md").read_text("utf-8")
ROWS = {
    cells[0].strip("`"): cells[2:]
    for line in PAGE.splitlines()
    if len(cells := line.strip("| ").split(" | ")) == 6 and line.startswith("| `")
}


def names(cell):
    return set(re.findall(r"`(\w+)`", cell)) or {None}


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


def test_the_page_has_every_fault_of_the_model_and_every_name_of_the_watch(bench):
    assert ROWS.keys() == FAULTS.keys()
    section = PAGE.split("## The names")[1].split("\n## ")[0]
    listed = set(re.findall(r"(?m)^\| `(\w+)`", section))
    assert listed == {name for name, _ in bench.load("backlight._ncs29001").FAULTS.values()}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_names_and_the_time_with_both_inputs(fault):
    both, time, _, _ = ROWS[fault]
    most_ms = float(time.removesuffix(" ms"))
    seen = list(outcomes(fault, 300))
    assert {name for name, _ in seen} <= names(both)
    assert most_ms * 0.8 < max(ms for _, ms in seen) <= most_ms


@pytest.mark.parametrize("without", ["fbn", "ovp"])
@pytest.mark.parametrize("fault", FAULTS)
def test_the_names_with_one_input(fault, without):
    seen = list(outcomes(fault, 600, without))
    assert {name for name, _ in seen} <= names(ROWS[fault][2 if without == "fbn" else 3])


def test_with_ovp_alone_a_dip_of_vin_takes_as_long_as_the_page_says():
    stated = float(re.search(r"a dip of VIN takes (\d+) ms", PAGE)[1])
    assert stated * 0.8 < max(ms for _, ms in outcomes("undervoltage", 200, "fbn")) <= stated


@pytest.mark.parametrize(("duty", "words", "ms"), [(95, "47 ms", 47), (3, "1.5 s", 1500)])
def test_a_fault_at_the_start_waits_for_soft_start(duty, words, ms):
    bench = Bench("pico_ncs29001")
    bench.chip.inject("heat")
    bench.run(f"duty({duty})")
    bench.sleep(ms + 30)
    assert words in PAGE and 0 < times(bench, 8, 1)[-1] - times(bench, 8, 0)[-1] - ms < 25
