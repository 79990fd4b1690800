"""How readings become a sample, and what the watch does when samples are wild or missing."""

import itertools

import pytest
from panels import Fed, Pins, running
from waves import times, to_phase, until


def test_the_median_of_any_three(bench):
    bench.load("machine").ADC(4).read_u16()
    code = bench.load("backlight._sampler")
    sample = code.make_sample((26, None, None), None)
    for three in itertools.product(range(3), repeat=3):
        bench.wires.feed(26, iter(three).__next__)
        code.take_sample(sample)
        assert (
            sample[20] == sorted(sample[:3])[1] == pytest.approx(sorted(three)[1] * 19859, abs=20)
        )


def test_one_bad_period_is_no_fault_however_often_it_comes(bench, ncs):
    pins = Pins(bench, ncs)
    to_phase(bench, pins.chip, 1)
    for _ in range(10):
        for pins.fbn in (0, 0.8):
            bench.sleep(5)
    assert pins.tv.fault() is None


@pytest.mark.parametrize("gpio", [26, 27])
@pytest.mark.parametrize(
    ("bad", "trips"),
    [("110110", 0), ("101011", 0), ("011111", 1), ("111101", 1), ("111110", 1), ("111100", 0)],
)
def test_five_readings_of_six_make_a_fault(bench, ncs, gpio, bad, trips):
    pins = Pins(bench, ncs)
    to_phase(bench, pins.chip, 1)
    bench.load("machine").ADC(
        4
    ).read_u16()  # The watch ends by converting the program's channel again.
    script = iter(bad)
    bench.wires.feed(gpio, lambda: 3.0 if next(script, "0") == "1" else (1.0, 0.8)[gpio - 26])
    bench.sleep(30)
    assert bool(pins.tv.fault()) == trips


def test_wild_readings_on_the_two_pins_do_not_add_up(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8)
    fed.after(200)
    to_phase(bench, fed.chip, 1)
    bench.load("machine").ADC(4).read_u16()
    ovp, fbn = iter([3, 3, 1] * 2), iter([0.8, 0.8, 3] * 2)
    bench.wires.feed(26, lambda: next(ovp, 1))
    bench.wires.feed(27, lambda: next(fbn, 0.8))
    assert fed.after(30) is None


@pytest.mark.parametrize(("latency", "periods"), [(84, 2), (90, 2)])
def test_a_window_that_only_just_covers_the_readings_still_serves(bench, ncs, latency, periods):
    bench.latency(latency)
    tv, chip = running(bench, ncs, 3, freq=300)
    to_phase(bench, chip, 0.2)
    chip.inject("open_led")
    bench.sleep((periods - 1) * 3.334)
    assert tv.fault() is None
    bench.sleep(3.4)
    assert tv.fault() == "no_feedback"


def test_a_short_is_caught_even_while_every_fbn_reading_is_dropped(bench, ncs):
    fed = Fed(bench, ncs, 1, 0.8)
    fed.after(200)
    fed.tv.duty(3)
    bench.latency(200)
    assert fed.after(30) is None
    to_phase(bench, fed.chip, 4)
    assert (fed.after(5, ovp=0), fed.after(5)) == (None, "short_circuit")
    assert fed.tv.faults()[0].fbn is None


@pytest.mark.parametrize("timeout", [200, 60])
@pytest.mark.parametrize("cause", ["late", "stolen"])
def test_with_no_valid_sample_it_shuts_down_and_says_so(bench, ncs, cause, timeout):
    tv, _ = running(
        bench, ncs, 3, freq=300, limits={"timeout_ms": timeout} if timeout == 60 else None
    )
    start = bench.ms
    if cause == "late":
        bench.latency(110)
    else:
        bench.load("machine").Pin(9).irq(None)
    until(bench, tv.fault)
    assert tv.fault() == "no_samples" and timeout <= times(bench, 8, 1)[-1] - start <= timeout + 45
    bench.latency(15)
    tv.clear()
    tv.on()
    bench.sleep(400)
    assert tv.fault() is None


def test_missing_samples_are_noticed_while_soft_callbacks_cannot_run(bench, ncs):
    tv, chip = ncs(brightness=100)
    bench.sleep(100)
    bench.load("machine").Pin(9).irq(None)
    bench.compute(500)
    assert chip.state == "standby" and len(bench._cpu._queue) <= 2  # The service and the guard.
    (fault,) = tv.faults()
    assert (fault.ovp, fault.fbn) == (pytest.approx(1, abs=0.002), None)


def test_a_long_callback_just_before_stby_falls_is_no_missing_sample(bench, ncs):
    tv, _ = ncs()
    bench.sleep(100)
    bench.wires.feed(
        26, lambda: bench.interrupt(lambda: bench.sleep(300)) or 0.3 if bench.wires.level(8) else 1
    )
    tv.on()
    assert tv.fault() is None and times(bench, 8, 0)


@pytest.mark.parametrize("erase", [45, 400])
def test_a_long_run_of_flash_erases_is_no_fault(bench, ncs, erase):
    tv, _ = running(bench, ncs, 3, freq=300)
    for _ in range(40):
        bench.erase_flash(erase)
        bench.compute(0.3)
    bench.sleep(100)
    assert tv.fault() is None


@pytest.mark.parametrize(("settle_us", "ring_khz"), [(60, 125), (200, 10), (200, 0)])
def test_fbn_that_rings_or_is_slow_is_read_again_until_it_has_settled(
    bench, ncs, settle_us, ring_khz
):
    tv, chip = ncs()
    chip.vary(fbn_settle_us=settle_us, fbn_ring_khz=ring_khz)
    tv.duty(50)
    bench.sleep(300)
    assert tv.fault() is None
    chip.drift(-0.1)
    bench.sleep(16)  # A reading in a trough is not in regulation, and has no vote.
    assert tv.fault() == "shorted_leds"


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize("c_out", [100e-9, 220e-9, 1e-6])
@pytest.mark.parametrize("before", [0, 100])
def test_an_output_that_droops_past_the_knee_between_pulses_is_no_fault(bench, ncs, c_out, before):
    circuit = {"supply": 12, "v_out": 50, "i_out": 0.005, "c_out": c_out}
    tv, chip = ncs(freq=100, circuit=circuit)
    tv.brightness(before)
    bench.sleep(200)
    tv.brightness(1)
    bench.sleep(3000)
    assert tv.fault() is None and chip.mean_light(100) == pytest.approx(chip.duty / 95, rel=0.05)
    chip.inject("open_led")
    bench.sleep(21)
    assert tv.fault()


@pytest.mark.parametrize("period", range(4))
def test_the_watchs_own_tick_delays_no_sample(bench, ncs, period):
    tv, chip = ncs()
    bench.latency(90)
    tv.duty(3)
    bench.sleep(1602 + 5 * period)
    chip.inject("open_led")
    bench.sleep(11)
    assert chip.state == "standby"
