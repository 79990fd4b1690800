"""What follows a fault: the latch, its history, on_fault and retries."""

import contextlib

import pytest
from lit import POWERING_UP_MS
from panels import Fed, running
from waves import times, until


def test_a_fault_latches_with_its_voltages_and_time(bench, ncs, capsys):
    tv, chip = running(bench, ncs)
    chip.inject("open_led")
    bench.sleep(500)
    (fault,) = tv.faults()
    assert (fault.name, fault.light, fault.fbn, fault.cause) == ("no_feedback", tv, 0, None)
    assert 1 <= fault.ovp <= 1.2 and abs(fault.ticks_ms - times(bench, 8, 1)[-1]) <= 1
    status = tv.status()
    assert (status["state"], status["brightness"], status["message"]) == ("fault", 0, str(fault))
    assert "open LED" in str(fault) and capsys.readouterr().out.count(str(fault)) == 1
    chip.repair()
    bench.forget()
    for command in (tv.on, tv.toggle, tv.blink, lambda: tv.fade(9), lambda: tv.brightness(9)):
        with pytest.raises(type(fault), match=r"no_feedback .* clear\(\)") as raised:
            command()
        assert (raised.value.name, raised.value.ovp) == (fault.name, fault.ovp)
    tv.off()
    tv.clear()
    bench.sleep(5000)
    assert not bench.wires.edges and tv.fault() is None and not bench._hw.timers
    tv.on()
    bench.sleep(200)
    assert chip.state == "running" and tv.duty() == 50


def test_with_a_fault_latched_only_effects_that_give_light_are_refused(bench, ncs):
    fed = Fed(bench, ncs, 1, 3)
    assert fed.after(20) == "overcurrent"
    fed.tv.fade(0)
    with pytest.raises(bench.load("backlight").Fault):
        fed.tv.pulse()


def test_the_history_keeps_the_last_eight(bench, ncs):
    tv, chip = ncs()
    for fault in ["all_leds_shorted"] * 2 + ["runaway"] + ["heat"] * 7:
        tv.on()
        bench.sleep(100)
        chip.inject(fault)
        bench.sleep(100)
        chip.repair()
        tv.clear()
    assert [fault.name for fault in tv.faults()] == ["overvoltage"] + ["stopped"] * 7


def test_on_fault_runs_outside_the_interrupt_and_may_raise(bench, ncs, capsys):
    seen = []

    def on_fault(fault):
        seen.append((fault.name, bench._cpu.in_interrupt))
        raise ValueError("oops")

    tv, chip = ncs(on_fault=on_fault)
    for _ in range(2):
        tv.on()
        bench.sleep(100)
        chip.inject("heat")
        bench.sleep(100)
        chip.repair()
        tv.clear()
    assert seen == [("stopped", False)] * 2
    assert capsys.readouterr().out.count("on_fault raised ValueError('oops')") == 2


def test_a_full_schedule_queue_only_delays_on_fault(bench, ncs):
    seen = []
    _, chip = running(bench, ncs, on_fault=seen.append)
    for _ in range(8):
        bench.interrupt(lambda: None)
    chip.inject("heat")
    bench.compute(15)
    assert chip.state == "standby"
    bench.sleep(25)
    assert len(seen) == 1


def test_retries_pause_longer_each_time_and_then_lock_out(bench, ncs):
    tv, chip = running(bench, ncs, retries=8)
    bench.forget()
    chip.inject("all_leds_shorted")
    bench.sleep(100)
    assert tv.status()["state"] == "retrying"
    bench.sleep(200_000)
    pauses = [b - a for a, b in zip(times(bench, 8, 1), times(bench, 8, 0), strict=False)]
    assert pauses == pytest.approx([500, 1000, 2000, 4000, 8000, 16000, 32000, 32000], abs=25)
    assert tv.status()["state"] == "locked_out" and not bench._hw.timers


@pytest.mark.slow
@pytest.mark.parametrize(("ran", "state"), [(59_000, "standby"), (61_000, "running")])
def test_a_minute_of_running_earns_the_retries_back(bench, ncs, ran, state):
    tv, chip = running(bench, ncs, retries=1, freq=100)
    for pause in (500 + ran, 1000):
        chip.inject("heat")
        bench.sleep(100)
        chip.repair()
        bench.sleep(pause)
    assert chip.state == state and tv.duty() == (50 if state == "running" else 0)


@pytest.mark.parametrize(
    ("command", "state"),
    [("off", "standby"), ("clear", "standby"), ("deinit", "standby"), ("on", "running")],
)
def test_what_withdraws_a_retry(bench, ncs, command, state):
    tv, chip = running(bench, ncs, retries=1)
    chip.inject("heat")
    bench.sleep(100)
    chip.repair()
    with contextlib.suppress(bench.load("backlight").Fault):
        getattr(tv, command)()
    bench.sleep(1000)
    assert chip.state == state


def test_a_supply_that_comes_late_is_retried(bench):
    chip = bench.wire("NCS29001", stby=8, pwm=9, ovp=26, fbn=27)
    bench.sleep(POWERING_UP_MS)
    chip.inject("output_short")
    tv = bench.load("backlight").NCS29001(8, 9, 26, 27, retries=2, brightness=90)
    bench.sleep(1000)
    assert tv.fault() == "short_circuit"
    chip.repair()
    bench.sleep(1000)
    assert (chip.state, tv.brightness(), len(tv.faults())) == ("running", 90, 2)


def test_clear_gives_back_every_retry_and_each_refused_one_is_reported(bench, ncs, capsys):
    tv, chip = ncs(retries=2)
    bench.sleep(POWERING_UP_MS)
    chip.inject("output_short")
    for _ in range(2):
        with contextlib.suppress(bench.load("backlight").Fault):
            tv.on()
        until(bench, lambda: tv.status()["state"] == "locked_out")
        bench.sleep(50)
        assert capsys.readouterr().out.count("short_circuit") == 2 and tv.faults()[-1].fbn is None
        tv.clear()
    assert len(tv.faults()) == 6


@pytest.mark.parametrize("handled", [False, True])
def test_a_constructor_says_once_that_it_could_not_start(bench, capsys, handled):
    bench.wire("NCS29001", stby=8, pwm=9, ovp=26).inject("output_short")
    bench.sleep(POWERING_UP_MS)
    bench.load("backlight").NCS29001(8, 9, 26, brightness=1, on_fault=print if handled else None)
    bench.sleep(50)
    assert capsys.readouterr().out.count("short_circuit") == 1


def test_a_healthy_run_after_a_retry_is_left_alone(bench, ncs):
    tv, chip = ncs(retries=3, brightness=100)
    chip.inject("output_short")
    bench.sleep(100)
    chip.repair()
    bench.sleep(600)
    tv.brightness(30)
    tv.fade(0, 10)
    bench.sleep(5000)
    assert chip.state == "standby" and not bench._hw.timers
