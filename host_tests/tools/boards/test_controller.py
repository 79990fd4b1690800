"""`controller` says which pins exist and what can run."""

import pytest
from board_files import shipped, toml

from backlight_tools import boardfile
from backlight_tools._check import findings
from backlight_tools.bench import Bench
from backlight_tools.cli import main
from backlight_tools.errors import UserError


def rules(controller, **keys):
    board = boardfile.loads(f'controller = "{controller}"\n{toml(lamp=keys)}')
    return [(each.severity, each.rule) for each in findings(board) if each.severity != "note"]


@pytest.mark.parametrize("gpio", [24, 25, 29])
def test_a_feathers_pins_pass_on_an_rp2040_and_not_on_a_pico(gpio):
    keys = shipped("pico_ncp5008_local") | {"cs": gpio}
    assert rules("rp2040", **keys) == []
    assert rules("pico", **keys) == rules("Pico 2", **keys) == [("error", "reserved-pin")]


def test_only_a_pwm_light_may_have_the_picos_led():
    assert rules("pico", chip="pwm", pwm=25) == []
    assert rules("pico", chip="PWM", pwm=14, enable=25) == [("error", "reserved-pin")]


def test_a_pico_2_keeps_the_electrical_limits_and_is_told_what_it_lacks():
    assert any(
        kind == "error" for kind, _ in rules("pico2", **shipped("pico_ncp5008") | {"leds": 9})
    )
    assert rules("pico2", **shipped("pico_ncs29001")) == [("warning", "dead-man")]
    following = {"chip": "PWM", "pwm": 14, "follow_dim": 3, "follow_volts": 3.3}
    assert rules("pico2", **following) == [("error", "controller")]


def test_the_bench_is_the_controller_that_the_file_names():
    bench = Bench(boardfile.loads(f'controller = "pico2"\n{toml(led={"chip": "PWM", "pwm": 25})}'))
    bench.run("on()")
    assert "RP2350" in bench.load("sys").implementation._machine and not bench.errors


def test_an_unknown_controller_is_refused_with_the_choices():
    with pytest.raises(
        UserError, match=r"controller: 'feather' must be .* \"rp2040\" for any other"
    ):
        rules("feather", chip="PWM", pwm=14)


def test_a_light_that_is_on_while_its_pin_is_low_needs_a_pull_up():
    assert rules("pico", chip="PWM", pwm=14, invert=True) == [("warning", "pull-up")]
    assert rules("pico", chip="PWM", pwm=14, invert=True, pull_up="10k") == []


def test_a_pwm_light_has_no_drawing_and_spoils_no_others(tmp_path, capsys):
    parts, board = tmp_path / "parts.csv", tmp_path / "board.toml"
    assert main(["check", "pico_led", "--bom", str(parts)]) == 1 and not parts.exists()
    assert "only PWM lights" in capsys.readouterr().err
    board.write_text(toml(own={"chip": "PWM", "pwm": 25}, led=shipped("pico_ncp5008")))
    assert main(["check", str(board), "--bom", str(parts)]) == 0 and "NCP5008" in parts.read_text()
