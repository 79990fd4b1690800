"""A PWM light: its dark levels can be read back, and the user's eyes do the rest."""

from dataclasses import replace

import pytest
from patient import deployed, examine, only_finding
from waves import board, brightest

from backlight_tools import boardfile
from backlight_tools._doctor.report import as_json

LAMP = board("pwm=10 enable=11", "PWM")


def test_a_bare_pico_passes_in_the_dark_and_lit():
    bench = deployed(boardfile.load("pico_led"))
    assert examine(bench).verdict == "pass" and brightest(bench.chip) == 0
    report = examine(bench, light=True)
    assert (report.verdict, report.answers) == ("pass", {"led": {"dimmer": "rose"}})
    assert '"chip": "PWM"' in as_json(report)


@pytest.mark.parametrize(
    ("mistake", "rule", "words"),
    [
        (("short", "pwm", "3V3"), "short", "PWM (GP10) stays at its lit level"),
        (("short", "enable", "3V3"), "short", "ENABLE (GP11) stays at its lit level"),
        (("cut", "enable"), "pwm-wire", "ENABLE (GP11) is open"),
    ],
)
def test_a_wrong_wire_is_named(mistake, rule, words):
    found = only_finding(examine(deployed(LAMP, mistake), light=True))
    assert found.rule == rule and words in found.problem


def test_the_wrong_polarity_is_named():
    described = board("pwm=10", "PWM")
    bench = deployed(described)
    bench.chips["lamp"] = bench.wire("PWM", "lamp", pwm=10, invert=True)
    assert "invert should be true" in only_finding(examine(bench, light=True)).problem


def test_a_pico_2_that_the_board_file_names_is_no_warning():
    bench = deployed(replace(LAMP, controller="pico2"))
    assert examine(bench).verdict == "pass"
    assert only_finding(examine(bench, LAMP)).rule == "chip"
