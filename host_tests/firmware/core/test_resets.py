"""Soft resets, power-up, and the scratch registers that carry a light through the former."""

import pytest
from waves import board, brightest, times, to_phase

from backlight_tools import boardfile
from backlight_tools.bench import Bench

WATCHED = "stby=8 pwm=9 ovp=26 fbn=27"


@pytest.mark.parametrize("pwm", [7, 9])
@pytest.mark.parametrize("phase", [0.5, 4])
def test_a_soft_reset_brings_the_light_back_watched(pwm, phase):
    bench = Bench(board(f"stby=2 pwm={pwm} ovp=26 fbn=27"))
    bench.run("brightness(40)")
    bench.sleep(300)
    duty = bench.chip.duty
    to_phase(bench, bench.chip, phase)
    bench.forget()
    bench.soft_reset()
    assert not times(bench, 2, 1)
    bench.sleep(300)
    assert (bench.eval("brightness()"), bench.chip.duty) == (40, pytest.approx(duty))
    bench.chip.inject("open_led")
    bench.sleep(11)
    assert bench.chip.state == "standby" and not bench.breaches


@pytest.mark.parametrize("gpio", [7, 9])
@pytest.mark.parametrize("phase", [0.1, 2, 4.8])
@pytest.mark.parametrize("chip", ["NCS29001", "NCP5008"])
def test_the_bare_library_takes_over_after_a_soft_reset(bench, chip, gpio, phase):
    """micropython/micropython#5737"""
    pins = {"stby": 2, "pwm": gpio} if chip == "NCS29001" else {"cs": gpio}
    model = bench.wire(chip, **pins)
    make = f"from backlight import {chip}\nlamp = {chip}(**{pins}, freq=200)"
    bench.run(make + "\nlamp.duty(90)")
    bench.sleep(100 + phase)
    bench.soft_reset()
    bench.run(make)
    bench.sleep(5)
    bench.forget()
    bench.sleep(100)
    assert brightest(model) < 1e-3
    bench.run("lamp.duty(10)")
    bench.sleep(500)
    active = int(chip == "NCS29001")
    ends = times(bench, gpio, 1 - active)
    widths = [min(end for end in ends if end > t) - t for t in times(bench, gpio, active)[:-1]]
    assert max(widths) == pytest.approx(0.5, abs=0.001) and len(widths) > 90


@pytest.mark.parametrize(
    ("name", "command", "reader", "value"),
    [
        ("pico_ncp5008", "brightness(33.25)", "brightness()", 33.25),
        ("pico_ncp5008", "level(2); level(7)", "level()", 7),
        ("pico_ncp5008", "duty(100)", "duty()", 100),
        ("pico_ncp5008", "fade(70, 5000)", "brightness()", 70),
        ("pico_ncp5008", "level(4); blink()", "level()", 4),
        (
            "pico_ncp5008",
            "brightness(70); off()",
            "brightness(), on(), brightness()",
            (0, None, 70),
        ),
        ("pico_ncp5008_local", "duty(12.5)", "duty()", 12.5),
        ("pico_ncp5008_local", "duty(100)", "duty()", 100),
        ("pico_ncp5008_stepless", "brightness(2)", "status()['mode']", "stepless"),
        ("pico_ncs29001", "brightness(9); brightness(40)", "brightness()", 40),
        ("pico_ncs29001", "duty(3)", "duty()", 3),
        ("pico_ncs29001", "duty(95)", "duty()", 95),
        ("pico_two_lights", "on(); keypad.level(3)", "brightness(), keypad.level()", (100, 3)),
    ],
)
def test_what_was_asked_outlasts_soft_resets_but_not_a_power_cycle(name, command, reader, value):
    bench = Bench(name)
    flash = dict(bench.files)
    bench.run(command)
    for _ in range(2):
        bench.sleep(30)
        bench.soft_reset()
    assert bench.eval(reader) == value and bench.files == flash
    bench.power_cycle()
    bench.sleep(100)
    assert [chip.light for chip in bench.chips.values()] == [0] * len(bench.chips)
    assert not bench.breaches


def test_a_starting_brightness_is_for_power_up_only():
    bench = Bench(board(WATCHED + " brightness=30"))
    assert bench.eval("brightness()") == 30
    bench.run("off()")
    bench.soft_reset()
    assert bench.eval("brightness()") == 0
    bench.power_cycle()
    assert bench.eval("brightness()") == 30


@pytest.mark.parametrize("fault", ["runaway", "output_short", "shorted_leds"])
def test_a_latched_fault_stays_latched_with_its_voltages(fault):
    bench = Bench(board(WATCHED + " retries=3 brightness=80"))
    bench.sleep(200)
    bench.chip.inject(fault)
    bench.sleep(50)
    bench.chip.repair()
    before = bench.eval("faults()[0]")
    for _ in range(2):
        bench.soft_reset()
        bench.run("off()")
        bench.sleep(2000)
    after = bench.eval("faults()[0]")
    assert (after.name, after.ticks_ms, bench.chip.state) == (before.name, None, "standby")
    assert (after.ovp, after.fbn) == pytest.approx((before.ovp, before.fbn), abs=0.006)
    bench.run("clear()")
    bench.soft_reset()
    assert bench.eval("fault(), brightness(), on(), brightness()") == (None, 0, None, 80)
    assert sum(map(bool, bench._hw.scratch)) == 2  # The light's word, and the watch's memo.


def test_a_reset_that_comes_before_any_callback_still_finds_the_fault():
    bench = Bench("pico_ncs29001")
    bench.run("on()")
    bench.sleep(100)
    bench.chip.inject("heat")
    bench.compute(11)
    bench.soft_reset()
    assert bench.eval("fault(), faults()[0].ovp") == ("stopped", None)


@pytest.mark.parametrize("word", [1, 0xDEADBEEF, 0xFFFFFFFF, 0x2D401388 ^ 1 << 25])
def test_registers_that_hold_someone_elses_words_are_neither_believed_nor_taken(word):
    bench = Bench("pico_ncs29001")
    bench.run("on()")
    bench._hw.scratch[:] = [word] * 8
    bench.run("brightness(50)")
    assert not bench.eval("panel.status()['kept']")
    bench.soft_reset()
    assert bench.eval("brightness(), on(), deinit()") == (0, None, None)
    assert bench._hw.scratch == [word] * 8


@pytest.mark.parametrize(
    ("name", "word", "reader", "value"),
    [
        ("pico_ncs29001", 0x2D400FA0, "brightness()", 40),
        ("pico_ncs29001", 0x2D408FA0, "brightness(), on(), brightness()", (0, None, 40)),
        ("pico_ncs29001", 0x2D420FA0, "fault()", "no_feedback"),
        ("pico_ncs29001", 0x2D440FA0, "fault()", "no_samples"),
        ("pico_ncs29001", 0x2D400000 + 15_000, "duty()", 50),
        ("pico_ncp5008", 0x2C500000 + 20_005, "level()", 5),
        # Words with the right key that no light could have left.
        ("pico_ncs29001", 0x2D400000 + 10_299, "duty()", 0),
        ("pico_ncs29001", 0x2D400000 + 19_501, "duty()", 0),
        ("pico_ncs29001", 0x2D448FA0, "fault(), on(), brightness()", (None, None, 100)),
        ("pico_ncp5008", 0x2C500000 + 20_008, "level()", 0),
        ("pico_ncp5008_local", 0x2C500000 + 20_001, "brightness()", 0),
        ("pico_ncp5008_stepless", 0x2C500000 + 15_000, "brightness()", 0),
    ],
)
def test_format_1_of_a_kept_word(name, word, reader, value):
    bench = Bench(name)
    bench._hw.scratch[:] = [0, word, 0, 0, 0, 0, 0, 0]
    bench.soft_reset()
    assert bench.eval(reader) == value


def test_seven_lights_are_kept_and_the_boot_roms_register_is_left_alone():
    text = "".join(
        f'[lights.a{n}]\nchip="NCP5008"\ncs={2 * n}\nclock={2 * n + 1}\n' for n in range(8)
    )
    bench = Bench(boardfile.loads(text))
    bench.run("\n".join(f"a{n}.level({n % 7 + 1})" for n in range(8)))
    bench.soft_reset()
    assert [chip.level for chip in bench.chips.values()] == [1, 2, 3, 4, 5, 6, 7, 0]
    assert bench._hw.scratch[4] == 0
    bench.run("\n".join(f"a{n}.deinit()" for n in range(8)))
    assert bench._hw.scratch == [0] * 8


def test_the_bare_library_touches_no_register_unless_asked(bench, ncp):
    led, _ = ncp()
    led.level(3)
    assert bench._hw.scratch == [0] * 8 and not led.status()["kept"]


def test_an_error_leaves_off_in_the_scratch_register():
    bench = Bench("pico_ncs29001")
    bench.run("from machine import Timer\nhogs = [Timer(period=9999) for _ in range(16)]")
    with pytest.raises(OSError):
        bench.run("brightness(40)")
    bench.soft_reset()
    assert bench.eval("brightness()") == 0


@pytest.mark.parametrize("name", ["pico_ncp5008_stepless", "pico_ncp5008_local"])
@pytest.mark.parametrize("percent", [0.01, 100])
def test_the_ends_of_brightness_are_kept(name, percent):
    bench = Bench(name)
    bench.run(f"brightness({percent})")
    bench.soft_reset()
    assert bench.eval("brightness()") == percent and bench._hw.scratch[7]


def test_format_1_of_a_faults_voltages():
    bench = Bench(board("stby=8 pwm=9 ovp=26"))
    bench.run("on()")
    bench.sleep(100)
    bench.wires.feed(26, lambda: 1.5)
    bench.sleep(50)
    assert bench._hw.scratch[5::2] == [0x2D480000 | 151 << 10, 0x2D428000 + 10_000]


def test_a_kept_stop_has_no_cause():
    bench = Bench(board("stby=8 pwm=9 ovp=26"))
    bench._hw.scratch[7] = 0x2D430001
    bench.soft_reset()
    assert bench.eval("fault(), faults()[0].cause") == ("stopped", None)


def test_a_kept_voltage_past_its_field_stops_at_the_top():
    bench = Bench(board("stby=8 pwm=9 ovp=26 fbn=27 ovp_divider=2 fbn_divider=4"))
    bench.run("on()")
    for gpio in (26, 27):
        bench.wires.feed(gpio, lambda: 3.3)
    bench.sleep(50)
    bench.soft_reset()
    assert bench.eval("faults()[0].ovp, faults()[0].fbn") == (5.1, 10.22)
