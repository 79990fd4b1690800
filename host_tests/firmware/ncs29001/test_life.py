"""A panel beside a busy program, through retries, sleeps and power cuts."""

import itertools

import pytest
from lit import STBY, WATCHED, assert_undisturbed, dark_since, light_up
from waves import board, brightest, times, to_phase, until

from backlight_tools.bench import Bench

FILE = "backlight_state/1-8"
FAULTS = "[(each.name, each.ovp, each.fbn) for each in faults()]"
WRITING = """
import time
start = time.ticks_ms()
with open("log", "w") as f:
    while time.ticks_diff(time.ticks_ms(), start) < {ms}:
        f.write("x"); f.flush(); time.sleep_ms(0)
"""


def lit(keys="", command="brightness(80)", ms=120):
    return light_up(Bench(board(f"{WATCHED} {keys}")), f"import machine\n{command}", ms)


def pass_a_fault(bench, fault="all_leds_shorted"):
    bench.chip.inject(fault)
    until(bench, lambda: bench.wires.level(STBY))
    bench.chip.repair()


@pytest.mark.slow(but_every=3)
@pytest.mark.parametrize("write_ms", [20, 45, 45.3, 400])
@pytest.mark.parametrize("fault", [None, "all_leds_shorted", "shorted_leds", "open_led"])
def test_a_loop_of_flash_writes_neither_ends_a_sound_panel_nor_hides_a_fault(fault, write_ms):
    bench = lit(command="duty(95)")
    light_up(bench, "brightness(1)", 30)
    bench.flash.write_ms, injected = write_ms, bench.ms + 333
    if fault:
        bench.after(333, lambda: bench.chip.inject(fault))
    bench.run(WRITING.format(ms=1500))
    if fault:
        assert dark_since(bench) - injected <= 500 and bench.eval("fault()")
    else:
        assert_undisturbed(bench)


@pytest.mark.slow
def test_a_loop_of_flash_writes_on_each_target(target):
    pico = light_up(target("pico_ncs29001"), "duty(95)", 80)
    light_up(pico, "brightness(1)", 30)
    pico.run(WRITING.format(ms=600))
    assert_undisturbed(pico)
    injected = pico.ms + 30
    pico.after(30, lambda: pico.chip.inject("all_leds_shorted"))
    pico.run(WRITING.format(ms=100))
    pico.sleep(400)
    assert dark_since(pico) - injected <= 500


@pytest.mark.slow(but_every=8)
@pytest.mark.parametrize("phase", range(20))
def test_a_hard_timer_in_step_with_the_pulses_is_borne_or_named(phase):
    bench = lit(command="duty(95)")
    bench.run("import time\nbrightness(1)")
    bench.sleep(20)
    to_phase(bench, bench.chip, phase / 20)
    bench.run("machine.Timer(freq=1000, hard=True, callback=lambda _: time.sleep_us(300))")
    bench.sleep(550)
    status = bench.eval("lamp.status()")
    assert bench.chip.state == "running" or "hard timer" in status["message"]


@pytest.mark.parametrize("effect", ["blink", "pulse"])
def test_an_effect_from_dark_is_retried_and_goes_on(effect):
    bench = lit("retries=3", f"{effect}(200, 200, high=100)", 150)
    pass_a_fault(bench)
    assert bench.eval("lamp.status()['state']") == "retrying"
    bench.forget()
    bench.sleep(1300)
    assert bench.eval("fault(), lamp.status()['effect']") == (None, effect)
    assert brightest(bench.chip) > 0.5 and not bench.breaches


@pytest.mark.parametrize("ms", [0, 3, 30, 300])
def test_a_retry_that_waits_neither_cuts_a_sleep_short_nor_is_lost_in_it(ms):
    bench = lit("retries=3")
    pass_a_fault(bench)
    bench.compute(ms) if ms < 10 else bench.sleep(ms)
    start = bench.ms
    bench.run("machine.lightsleep(2000)")
    assert bench.ms - start >= 2000 and not times(bench, STBY, 0)
    bench.sleep(700)
    assert bench.chip.state == "running" and bench.eval("brightness(), len(faults())") == (80, 1)


@pytest.mark.slow(but_every=7)
@pytest.mark.parametrize("pio", ["true", "false"])
@pytest.mark.parametrize("duty", [3, 15.1, 50, 84.9, 95])
@pytest.mark.parametrize("freq", [100, 150, 200, 210, 300])
def test_a_change_of_clock_breaks_no_limit(freq, duty, pio):
    bench = lit(f"freq={freq} pio={pio}", "duty(95)", 70)
    light_up(bench, f"duty({duty})", 30)
    bench.sleep(25)
    for mhz, phase in zip((48, 250, 48, 133, 20, 125), itertools.cycle((0.02, 0.5, 0.93, 0.1))):
        to_phase(bench, bench.chip, phase * 1000 / freq)
        bench.run(f"machine.freq({mhz}_000_000)")
        bench.sleep(40)
        assert (bench.chip.freq, bench.chip.duty) == pytest.approx((freq, duty), abs=0.02)
        assert not bench.breaches, mhz
    has_room = 150 <= freq <= 210 and 15 < duty < 85
    assert len(times(bench, STBY, 1)) == (0 if has_room else 6) and bench.eval("faults()") == []


def test_fbp_v_is_what_the_dac_holds_after_off_in_a_hard_interrupt(bench):
    chip = bench.wire("NCS29001", stby=8, pwm=9)
    bench.names["chip"] = chip
    bench.run("from backlight import NCS29001\nheld = []")
    bench.run("tv = NCS29001(8, 9, fbp=lambda volts: held.append(volts), brightness=80)")
    bench.interrupt(bench.names["tv"].off, hard=True)
    bench.sleep(5)
    assert bench.eval("tv.status()['fbp_v']") == bench.eval("held[-1]") and bench.wires.level(STBY)


FROZEN = """
import time
irq = machine.disable_irq()
enabled = machine.mem32[0x50300000]
machine.mem32[0x50300000] = 0
time.sleep_us(150_000)
machine.mem32[0x50300000] = enabled
machine.enable_irq(irq)
"""


@pytest.mark.parametrize("event", ["frozen", "heat", "heat, long after an erase"])
def test_the_pulse_guard_is_named_only_when_pwmin_may_have_stood_still(event):
    bench = light_up(Bench("pico_ncs29001"), "import machine\nbrightness(80)", 120)
    bench.sleep(12)
    to_phase(bench, bench.chip, 4.5)
    if event == "frozen":
        bench.run(FROZEN)
    else:
        bench.erase_flash(45 * (event != "heat"))
        bench.sleep(50)
        bench.chip.inject("heat")
    bench.sleep(50)
    assert bench.eval("fault()") == "stopped"
    assert bench.eval("faults()[0].cause") == ("pulse guard" if event == "frozen" else None)
    bench.chip.repair()
    light_up(bench, "clear(); on()", 200)
    assert bench.chip.state == "running"


def test_a_fault_is_stored_at_once_and_the_panel_stays_dark_after_a_power_cut(target):
    pico = light_up(target(board(WATCHED + " restore='last'")), "brightness(80); save()", 100)
    pico.chip.inject("all_leds_shorted")
    pico.sleep(250)
    before = pico.eval(FAULTS)
    pico.forget()
    pico.power_cycle()
    assert pico.eval(FAULTS) == before and before[0][0] == "overcurrent"
    assert pico.eval("brightness(), fault(), faults()[0].ticks_ms") == (0, None, None)
    assert brightest(pico.chip) == 0 and pico.eval("lamp.status()['last']") == 80


@pytest.mark.parametrize("reset", ["power_cycle", "soft_reset"])
def test_the_last_eight_faults_are_stored_each_once(reset):
    bench, names = lit("restore='last'"), []
    for fault in ["all_leds_shorted", "output_short", "heat"] * 3 + ["open_led"]:
        pass_a_fault(bench, fault)
        bench.sleep(2200)  # A lost supply would explain some of them.
        names.append(bench.eval("fault()"))
        getattr(bench, reset)()
        light_up(bench, "clear(); on()", 120)
    bench.power_cycle()
    assert [name for name, *_ in bench.eval(FAULTS)] == names[-8:]


def test_a_fault_is_stored_before_on_fault_can_cut_the_power():
    bench = lit("restore='last'", "brightness(80); save(); on_fault(lambda _: machine.reset())")
    bench.chip.inject("all_leds_shorted")
    bench.run("import time; time.sleep(1)")
    bench.power_cycle()
    assert bench.eval("brightness(), len(faults())") == (0, 1)


def line(*numbers):
    return " ".join(map(str, [*numbers, sum(numbers)])).encode() + b"\n"


@pytest.mark.parametrize(
    ("text", "percent", "faults"),
    [
        (line(1, 4000, 7), 40, []),
        (line(2, 4000, 7, 2, 950, 3300, -1), 40, [("overcurrent", 0.95, 3.3)]),
        (line(2, 36768, 7, 14, -1, -1, -1), 0, [("dead_man", None, None)]),
        (line(2, 4000, 7, 13, 0, 0, 0, 1, 0, -1, -1), 40, [("short_circuit", 0, None)]),
        (line(2, 4000, 7, 2, 950, 3300, -1)[:-3], 0, []),
        (line(3, 4000, 7, 2, 950, 3300, -1), 0, []),
    ],
)
def test_formats_1_and_2_of_the_file_open_and_take_a_new_fault(text, percent, faults):
    bench = Bench(board(WATCHED + " restore='last'"))
    bench.files[FILE] = text
    bench.power_cycle()
    assert bench.eval(f"brightness(), fault(), {FAULTS}") == (percent, None, faults)
    light_up(bench, "brightness(90)", 120)
    pass_a_fault(bench, "heat")
    bench.sleep(2200)
    bench.power_cycle()
    *old, new = bench.eval(FAULTS)
    assert (old, new[0]) == (faults, "stopped") and bench.files[FILE].startswith(b"2 ")


def test_a_stream_of_faults_is_held_to_one_write_a_minute():
    bench, versions = Bench(board(WATCHED + " restore='last'")), set()
    bench.run("on_fault(bool)")
    for step in range(120):  # For an hour.
        bench.wires.feed(26, step % 7 / 100)  # A short, with readings that differ.
        bench.run("clear()\ntry: on()\nexcept Fault: pass")
        bench.sleep(300)
        bench.sleep(5000 if step < 100 else 150_000)
        versions.add(bench.files[FILE])
        assert len(versions) <= 12 + bench.ms / 60_000
    assert bench.flash.writes <= 4 * (12 + bench.ms / 60_000) and len(versions) > 12
