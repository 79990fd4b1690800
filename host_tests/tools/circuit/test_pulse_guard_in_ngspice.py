"""The drawn pulse guard in ngspice, at both ends of its tolerances and of the temperature."""

import pytest
from spice import cases, ncs_circuit
from spice.ngspice import MISSING
from spice.pulse_guard import TIMINGS, WEATHERS, frozen

from backlight_tools._circuit.parts_list import parts

pytestmark = [pytest.mark.skipif(MISSING is not None, reason=MISSING or ""), pytest.mark.slow]

LOW, HIGH = 1, 2  # STBY's limits
QUICK_AND_HOT = {"timings": TIMINGS[:1], "weathers": WEATHERS[1:]}


@pytest.fixture
def panel():
    light = cases.panel("shipped")
    return light, parts(light)


def assert_guarded(got):
    assert max(got["lit"] + got["relit"]) < LOW
    assert 0.02 < min(got["trip"]) <= max(got["trip"]) < 0.095
    assert min(got["held"]) > HIGH


@pytest.mark.parametrize(("duty", "rest"), [(0.03, 1), (0.95, 0)])
def test_a_frozen_pwmin_is_standby_until_the_next_start(panel, duty, rest):
    assert_guarded(frozen(*panel, duty=(duty,), rest=(rest,)))


@pytest.mark.parametrize(("hz", "duty", "rest"), [(300, 0.95, 1), (500, 0.03, 0), (500, 0.95, 1)])
def test_the_shortest_pulses_and_gaps_keep_it_running(panel, hz, duty, rest):
    assert_guarded(frozen(*panel, hz=(hz,), duty=(duty,), rest=(rest,), **QUICK_AND_HOT))


def test_a_pulse_that_comes_as_it_trips_gives_no_brief_standby(panel):
    pulses = {"duty": (0.95,), "rest": (0,), **QUICK_AND_HOT}
    (trip,) = frozen(*panel, **pulses)["trip"]
    got = frozen(*panel, gap=[trip + us * 1e-6 for us in (-300, -30, -5, 5, 30, 300)], **pulses)
    ran_on = [volts < LOW for volts in got["highest"]]
    stayed_off = [volts > HIGH for volts in got["held"]]
    assert ran_on == [not off for off in stayed_off]
    assert ran_on[0] and stayed_off[-1]


def test_without_it_the_chip_runs_on(panel):
    got = frozen(panel[0], ncs_circuit.as_in_0_2_0(*panel), **QUICK_AND_HOT)
    assert max(got["highest"]) < LOW
