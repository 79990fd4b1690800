"""Words that the releases left in the scratch registers mean the same to today's library."""

import pytest

from backlight_tools.bench import Bench
from release import board_file

SCRATCH0 = 0x4005800C


def booted_with(name, *words, memo=0):
    """A board that is reset with `words` in the registers from 3 downwards, and `memo` in 5."""
    bench = Bench(board_file(name))
    bench.run("from machine import mem32")
    for register, word in zip((5, 6, 7, 3, 2, 1, 0), (memo, 0, 0, *words, 0, 0, 0), strict=False):
        bench.run(f"mem32[{SCRATCH0 + 4 * register}] = {word}")
    bench.soft_reset()
    bench.sleep(400)
    return bench


@pytest.mark.parametrize(
    ("name", "words", "reader", "value"),
    [
        ("pico_ncs29001", [0x2D400FA0], "brightness()", 40),
        ("pico_ncs29001", [0x2D403A98], "duty()", 50),
        ("pico_ncp5008", [0x2C504E25], "level()", 5),
        ("pico_ncp5008", [0x2C500CFD], "brightness()", 33.25),
        ("pico_ncp5008", [0x2C502BF2], "duty()", 12.5),
        ("pico_ncp5008_local", [0x2C501770], "brightness()", 60),
        ("pico_ncp5008_stepless", [0x2C5000C8], "brightness()", 2),
        ("pico_two_lights", [0x2D401B58, 0x2C504E23], "brightness(), keypad.level()", (70, 3)),
    ],
)
def test_a_lit_light_comes_back_lit(name, words, reader, value):
    bench = booted_with(name, *words)
    assert bench.eval(reader) == value
    assert all(chip.mean_light(30) > 0.01 for chip in bench.chips.values())


@pytest.mark.parametrize(
    ("name", "word", "reader", "value"),
    [("pico_ncs29001", 0x2D408FA0, "brightness()", 40), ("pico_ncp5009", 0x2C50CE27, "level()", 7)],
)
def test_a_dark_light_knows_what_to_return_to(name, word, reader, value):
    bench = booted_with(name, word)
    assert bench.chip.mean_light(30) < 1e-3
    bench.run("on()")
    assert bench.eval(reader) == value


@pytest.mark.parametrize(
    ("word", "fault"),
    [
        (0x2D410FA0, "short_circuit"),
        (0x2D418FA0, "overcurrent"),
        (0x2D420FA0, "no_feedback"),
        (0x2D428FA0, "overvoltage"),
        (0x2D430FA0, "stopped"),
        (0x2D438FA0, "shorted_leds"),
        (0x2D440FA0, "no_samples"),
        (0x2D478FA0, "dead_man"),
    ],
)
def test_a_fault_stays_latched_under_its_name(word, fault):
    bench = booted_with("pico_ncs29001", word)
    assert (bench.eval("fault()"), bench.chip.state) == (fault, "standby")
    bench.run("clear(); on()")
    assert bench.eval("brightness()") == 40


@pytest.mark.parametrize(
    ("words", "volts"),
    [
        ([0x2D420FA0, 0x2D499C01], (1.02, 0)),
        ([0x2D438FA0, 0x2D495451], (0.84, 0.8)),
        ([0x2D428FA0, 0x2D4A2051], (1.35, 0.8)),
        ([0x2D428FA0, 0x2D4A5C00], (1.5, None)),
        ([0x2D478FA0, 0x2D480000], (None, None)),
        ([0x2D428FA0], (None, None)),
    ],
)
def test_a_faults_voltages(words, volts):
    bench = booted_with("pico_ncs29001", *words)
    assert bench.eval("faults()[0].ovp, faults()[0].fbn") == volts


@pytest.mark.parametrize(
    ("memo", "volts"),
    [(0x2DD4D80D, 0.997), (0x2DD4D9CD, 0.944), (0x2DD4A40D, 0.956), (0x2DD471CD, 0.865)],
    ids=["72 V", "72 V, warm", "69 V", "66 V, warm"],
)
def test_a_memo_gives_the_strings_learned_voltage(memo, volts):
    bench = booted_with("pico_ncs29001", 0x2D409F40, memo=memo)
    assert bench.eval("panel.status()['ovp_normal_v']") == pytest.approx(volts, abs=0.004)


@pytest.mark.parametrize(("memo", "fault"), [(0x2DD4D80D, "shorted_leds"), (0x2DD4700D, None)])
def test_a_memo_tells_a_string_that_has_lost_leds_from_one_that_was_always_short(memo, fault):
    bench = booted_with("pico_ncs29001", 0x2D409F40, memo=memo)
    bench.chip.vary(v_out=65.5)
    bench.run("on()")
    bench.sleep(800)
    assert bench.eval("fault()") == fault
