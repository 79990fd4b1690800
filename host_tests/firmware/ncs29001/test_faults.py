"""Each of the model's faults is caught in time, and named as the manual has it."""

import contextlib

import pytest
from lit import POWERING_UP_MS
from panels import NAMES, Fed, Pins, running
from waves import times, to_phase


def allowed(fault, duty):
    if fault == "shorted_leds":  # The capacitor first empties into the shorter string.
        return NAMES[fault] if duty == 3 else {fault}
    return NAMES[fault] - {"stopped"} or {"stopped"} if duty == 3 else NAMES[fault]


@pytest.mark.parametrize("freq", [100, 300])
@pytest.mark.parametrize("duty", [3, 50, 95])
@pytest.mark.parametrize("fault", NAMES)
class TestEachFault:
    @pytest.mark.slow(but_every=5)
    def test_while_running_it_is_in_standby_within_two_periods_and_1_ms(
        self, bench, ncs, fault, duty, freq
    ):
        tv, chip = running(bench, ncs, duty, freq=freq)
        to_phase(bench, chip, 0.06)  # Just after a sample: the longest wait for the next.
        start = bench.ms
        chip.inject(fault)
        bench.compute(30)
        assert times(bench, 8, 1)[-1] - start <= 2000 / freq + 1
        assert tv.fault() in allowed(fault, duty)
        assert bench.wires.levels[8:10] == [1, 0]

    @pytest.mark.slow(but_every=5)
    def test_at_the_start_it_is_caught_by_the_end_of_soft_start(
        self, bench, ncs, fault, duty, freq
    ):
        tv, chip = ncs(freq=freq)
        bench.sleep(POWERING_UP_MS)
        chip.inject(fault)
        with contextlib.suppress(bench.load("backlight").Fault):
            tv.duty(duty)
        bench.sleep(4500 / duty + 6000 / freq)
        # A string that never stops conducting lets the chip's own trip act unseen.
        names = NAMES[fault] if fault == "cathode_to_ground" else allowed(fault, duty)
        assert tv.fault() in ({fault} if fault == "shorted_leds" else names)
        assert chip.state == "standby"


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("fault", NAMES)
def test_faults_are_caught_in_time_with_the_worst_adc(bench, ncs, fault, sign):
    bench.adc.worst(sign)
    tv, chip = running(bench, ncs)
    chip.inject(fault)
    bench.sleep(11)
    assert tv.fault() in NAMES[fault]


@pytest.mark.parametrize("fault", ["output_short", "no_supply"])
def test_without_a_supply_or_with_a_short_stby_never_falls(bench, ncs, capsys, fault):
    tv, chip = ncs()
    chip.inject(fault)
    bench.sleep(5000)
    with pytest.raises(bench.load("backlight").Fault, match=r"short_circuit \(OVP 0.0"):
        tv.on()
    bench.sleep(100)
    assert not times(bench, 8, 0) and tv.fault() == "short_circuit" and tv.brightness() == 0
    assert not capsys.readouterr().out


def test_dividers_in_front_of_the_adc(bench, ncs):
    tv, chip = running(bench, ncs, v_fbp=3.0, fbn_divider=2, ovp_divider=1.5)
    assert tv.status()["ovp_v"] == pytest.approx(1, abs=0.005)
    assert tv.status()["fbn_v"] == pytest.approx(3, rel=0.02)  # The output has drooped.
    chip.inject("all_leds_shorted")
    bench.sleep(11)
    assert tv.fault() == "overcurrent"


@pytest.mark.parametrize(
    ("missing", "fault", "name"),
    [
        ("fbn", "output_short", "short_circuit"),
        ("fbn", "runaway", "overvoltage"),
        ("fbn", "open_led", "overvoltage"),
        ("fbn", "shorted_leds", "stopped"),
        ("fbn", "heat", "stopped"),
        ("ovp", "all_leds_shorted", "overcurrent"),
        ("ovp", "open_led", "no_feedback"),
        ("ovp", "heat", "no_feedback"),
    ],
)
def test_one_input_alone_gives_what_it_can(bench, ncs, missing, fault, name):
    tv, chip = running(bench, ncs, **{missing: None})
    chip.inject(fault)
    bench.sleep(30)
    assert tv.fault() == name
    assert getattr(tv.faults()[0], missing) is tv.status()[missing + "_v"] is None


@pytest.mark.parametrize(
    ("fault", "cause", "volts"), [("undervoltage", "under-voltage", 7), ("heat", "heat", 12)]
)
def test_vin_tells_under_voltage_from_heat(bench, ncs, fault, cause, volts):
    tv, chip = running(bench, ncs, vin=28)
    chip.inject(fault)
    bench.sleep(11)
    (seen,) = tv.faults()
    assert (seen.name, seen.cause) == ("stopped", cause) and cause in str(seen)
    assert (seen.vin, tv.status()["vin_v"]) == pytest.approx((volts, volts), abs=0.02)


def test_with_vin_low_a_charged_output_is_not_taken_for_an_open_string(bench, ncs):
    pins = Pins(bench, ncs, vin=28)
    bench.wires.feed(28, lambda: 7.9 / 11)
    assert pins.fault_at(1.0, 0) == "stopped"


@pytest.mark.parametrize(("volts", "starts"), [(7.4, False), (7.6, True)])
def test_with_vin_under_7_5_v_it_does_not_start(bench, ncs, volts, starts):
    tv, _ = ncs(vin=28)
    bench.sleep(POWERING_UP_MS)
    bench.wires.feed(28, lambda: volts / 11)
    with contextlib.suppress(bench.load("backlight").Fault):
        tv.on()
    assert (bool(times(bench, 8, 0)), tv.fault()) == (starts, None if starts else "stopped")


@pytest.mark.parametrize(("volts", "cause"), [(7.95, "under-voltage"), (8.05, "heat")])
def test_under_8_v_a_stop_is_put_down_to_vin(bench, ncs, volts, cause):
    fed = Fed(bench, ncs, 1, 0.8, vin=28)
    fed.after(200)
    bench.wires.feed(28, lambda: volts / 11)
    fed.after(11, ovp=0.9, fbn=0)
    assert fed.tv.faults()[0].cause == cause


def test_other_faults_get_no_cause_from_vin_and_keep_each_reading(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8, vin=28)
    fed.after(200)
    fed.after(11, ovp=0.7, fbn=2)
    (fault,) = fed.tv.faults()
    assert fault.cause is None
    assert (fault.ovp, fault.fbn, fault.vin) == pytest.approx((0.7, 2, 12), abs=0.01)


@pytest.mark.parametrize("duty", [3, 50, 95])
@pytest.mark.parametrize("dip_ms", [0.01, 7, 1000])
@pytest.mark.parametrize("vin", [None, 28])
def test_a_dip_of_vin_is_a_stop_however_short_it_is(bench, ncs, vin, dip_ms, duty):
    tv, chip = running(bench, ncs, duty, vin=vin)
    chip.inject("undervoltage")
    bench.after(dip_ms, chip.repair)
    bench.sleep(11)
    assert tv.fault() == "stopped" and "VIN" in tv.status()["message"].partition("): ")[2]


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize("duty", [3, 50, 95])
@pytest.mark.parametrize("c_out", [0.47e-6, 2.2e-6, 47e-6])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("cathode_to_ground", "cathode shorted to ground"),
        ("open_feedback", "open FBN track"),
        ("open_led", "open LED"),
    ],
)
def test_the_advice_names_the_cause_whatever_the_fault_is_called(
    bench, ncs, fault, words, c_out, duty
):
    tv, chip = running(bench, ncs, 95)
    chip.vary(c_out=c_out)
    tv.duty(duty)
    bench.sleep(20)
    chip.inject(fault)
    bench.sleep(11)
    assert words in tv.status()["message"]


@pytest.mark.parametrize(("vin", "name"), [(None, "stopped"), (28, "no_feedback")])
def test_with_vin_good_an_output_that_standby_does_not_empty_is_open(bench, ncs, vin, name):
    assert Pins(bench, ncs, vin=vin).fault_at(1, 0) == name
