"""The dark checks of the board's chip, MicroPython, files and last boot."""

from dataclasses import replace

import pytest
import release
from patient import board, deployed, examine, only_finding, rules

from backlight_tools._device import image, ours
from backlight_tools._doctor.judging.software import judge
from backlight_tools.boardfile import load
from backlight_tools.errors import UserError


def test_the_versions_are_reported_and_nothing_is_stored_or_left_behind():
    bench = deployed(board())
    files, names = dict(bench.files), set(bench.names)
    software = examine(bench).software
    assert (software.micropython, software.library) == ((1, 28, 0), ours.version())
    assert "RP2040" in software.machine
    assert bench.files == files and set(bench.names) == names


def test_a_board_that_was_never_deployed():
    found = only_finding(examine(deployed(board(), deploy=False)))
    assert found.rule == "files" and "has not been deployed" in found.problem


def test_a_board_that_was_deployed_from_another_file():
    found = only_finding(examine(deployed(board(freq=250)), board()))
    assert found.rule == "files" and "another board file" in found.problem


@pytest.mark.parametrize("mistake", [None, ("swap", "stby", "pwm")])
def test_a_board_that_the_release_deployed(mistake):
    bench = deployed(load(release.board_file("pico_two_lights")), mistake, deploy=False)
    bench.files.update(release.FIRST.flash("pico_two_lights"))
    bench.power_cycle()
    bench.run("keypad.level(3)")
    report = examine(bench)
    assert rules(report) == ["swapped"] * bool(mistake) + ["files"]
    assert "the board has library 0.1.0" in report.findings[bool(mistake)].problem
    assert (bench.chips["panel"].state, bench.chips["keypad"].level) == ("standby", 0)


def test_a_damaged_library_is_the_error_and_the_failed_boot_its_note():
    bench = deployed(board())
    name = next(name for name in image.library() if name.endswith("backlight/__init__.py"))
    bench.files[name] = b"raise ValueError('torn')"
    bench.soft_reset()
    files, boot = examine(bench).findings
    assert (files.rule, boot.rule, boot.severity) == ("files", "boot", "note")
    assert "1 of the library's files differs" in files.problem and "torn" in boot.problem


@pytest.mark.parametrize("name", ["backlight.py", "backlight_board.py"])
def test_a_file_that_hides_ours_is_named(name):
    bench = deployed(board())
    bench.files[name] = b"mine = 1"
    bench.soft_reset()
    found = only_finding(examine(bench))
    assert found.rule == "hidden" and f"/{name} " in found.problem


def test_a_boot_that_failed_for_another_reason_is_an_error():
    bench = deployed(board())
    bench.run("backlight_error = MemoryError('no room')")
    found = only_finding(examine(bench))
    assert found.rule == "boot" and "MemoryError('no room')" in found.problem


def test_a_latched_fault_is_reported_stays_latched_and_keeps_the_light_off():
    bench = deployed(board())
    bench.run("duty(50)")
    bench.sleep(200)
    bench.chip.inject("all_leds_shorted")
    bench.sleep(100)
    bench.chip.repair()
    fault = bench.eval("fault()")
    report = examine(bench, light=True)
    found = only_finding(report)
    assert found.rule == "fault" and fault in found.problem and "panel.clear()" in found.fix
    assert bench.eval("fault()") == fault and not report.runs


def test_a_pico_2_is_a_warning_and_its_pins_are_not_judged():
    report = examine(deployed(board("pico_ncp5008"), ("remove_pull", "cs"), mcu="RP2350"))
    assert rules(report) == ["chip"] and "control pins" in report.findings[-1].problem


def test_no_pin_moves_on_a_board_of_another_family():
    bench = deployed(board())
    bench.run("import sys; sys.platform = 'esp32'")
    bench.forget()
    with pytest.raises(UserError, match="an esp32 board"):
        examine(bench)
    assert not bench.wires.edges


def test_an_old_micropython_and_another_version_of_the_library():
    right = examine(deployed(board())).software
    (old,) = judge(replace(right, micropython=(1, 22, 2)), board())
    assert old.rule == "micropython" and "1.22.2, expected 1.26" in old.problem
    (files,) = judge(
        replace(right, library="0.0.9", differences={"lib/backlight/a.py": "stale"}), board()
    )
    assert "library 0.0.9" in files.problem
