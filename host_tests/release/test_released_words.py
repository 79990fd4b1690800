"""Words that the release left in scratch registers 0 to 3 mean the same to today's library."""

import pytest

from backlight_tools.bench import Bench
from release import board_file

SCRATCH0 = 0x4005800C


def booted_with(name, *words):
    """A board that is reset with `words` in the registers from 3 downwards."""
    bench = Bench(board_file(name))
    bench.run("from machine import mem32")
    for register, word in zip((3, 2, 1, 0), (*words, 0, 0, 0), strict=False):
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
        ([0x2D428FA0], (None, None)),
    ],
)
def test_a_faults_voltages(words, volts):
    bench = booted_with("pico_ncs29001", *words)
    assert bench.eval("faults()[0].ovp, faults()[0].fbn") == volts
