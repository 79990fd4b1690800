"""`backlight check`: each limit from both sides, starting from a board that is clean."""

import pytest
from board_files import errors_and_warnings, released, shipped, toml

from backlight_tools import boardfile
from backlight_tools._check import findings
from backlight_tools.bench import Bench
from backlight_tools.cli import main

# Wired straight to the Pico. test_check_circuit.py has the parts that these boards lack.
NCP = released("pico_ncp5008") | {"clamp": 14.3, "clamp_tolerance": 2}
THREE = NCP | {"leds": 3, "clamp": 13}  # No clamp keeps L2 within its rating above four LEDs.
NCS = released("pico_ncs29001")
DAC = {"clock": None, "local": None, "iref": 14}
NO_ADC = {"ovp": None, "fbn": None}
PWM = {"pio": False}


def found(**lights):
    elsewhere = ("missing-part", "unwatched", "dead-man")
    return [f for f in errors_and_warnings(**lights) if f.rule not in elsewhere]


@pytest.mark.parametrize("name", boardfile.shipped())
def test_shipped_boards_are_clean(name, capsys):
    assert main(["check", name]) == 0
    assert capsys.readouterr().out.endswith(f"{name}: no errors, no warnings\n")


@pytest.mark.parametrize(
    ("base", "change"),
    [
        (THREE, {"vbat": 3.0, "r_iref": "33k"}),
        (NCP, {"vbat": 4.7, "pull_up": None, "clamp": None}),
        (THREE, {"vbat": 4.2, "pull_up": "8k2"}),
        (THREE, {"r_iref": "20k", "clamp": 12, "clock": None, "local": None}),
        (NCP, {"r_iref": "475k"}),
        (NCP, {"leds": 5, "led_vf": 3, "r_iref": "60k", "clamp": None}),
        (THREE, {"freq": 2000}),
        (THREE, {"cs": 2, "local": None}),  # In REMOTE mode CS carries no PWM.
        (NCP, DAC),
        (NCS, {"vcc": 8.5}),
        (NCS, {"vcc": 18, "vin": 28}),
        (NCS, {"supply": 14.4, "inductor": "33u"}),
        (NCS, {"supply": 80, "v_out": 240, "r_ovp_top": "2.4M", "r_adc": "24k"}),
        (NCS, {"fsw": "100k"}),
        (NCS, {"fsw": "500k", "inductor": "33u"}),
        (NCS, {"pull_up": "32.1k"}),
        (NCS, {"freq": 300, "fbn": None}),
        (NCS, {"fbp": 14}),
        (NCS, {"stby": 0, "pwm": 15}),
        (NCS, {**NO_ADC, "adc_clamp": False, "r_adc": 0}),
    ],
)
def test_a_value_at_its_limit_passes(base, change):
    assert found(it=base | change) == []


@pytest.mark.parametrize(
    ("base", "change", "severity", "rule", "value", "limit"),
    [
        (NCP, {"vbat": 2.6}, "error", "supply", "2.6 V", "2.7 V"),
        (NCP, {"vbat": 6.001}, "error", "supply", "6.001 V", "6 V"),
        (NCP, {"vbat": 5}, "error", "logic-level", "3.5 V", "3.3 V"),
        (NCP, {"vbat": 2.9}, "error", "logic-level", "3.2 V", "3.3 V"),
        (NCP, {"pull_up": "100k"}, "error", "pull-up", "1.84 V", "2.52 V"),
        (NCP, {"pull_up": "1M", "vbat": None}, "error", "pull-up", "1 MΩ", "2.1 V"),
        (NCP, {"vbat": 4.2}, "warning", "pull-up", "2.89 V", "2.94 V"),
        (NCP, {"pull_up": 220}, "error", "pull-up", "15 mA", "12 mA"),
        (NCP, {"pull_up": 470}, "warning", "pull-up", "7.02 mA", "4 mA"),
        (NCP, {"r_iref": "19k"}, "error", "iref", "65.3 µA", "65 µA"),
        (NCP, {"r_iref": "510k"}, "error", "iref", "2.43 µA", "2.5 µA"),
        (NCP, {**DAC, "r_iref": "10k"}, "warning", "iref", "124 µA", "65 µA"),
        (NCP, {"r_iref": "15k", "inductor": None}, "error", "peak-current", "463 mA", "400 mA"),
        (NCP, {"inductor": "0.47u"}, "error", "peak-current", "472 mA", "400 mA"),
        (NCP, {"r_iref": "19.1k", "vbat": 3}, "warning", "stall", "385 mA", "309 mA"),
        (THREE, {"vbat": "3-4.2", "pull_up": "8k2"}, "warning", "dissipation", "212 mW", "83 °C"),
        (THREE, {"r_inductor": 1.5}, "warning", "inductor", "1.5 Ω", "1 Ω"),
        (NCP, {"inductor": "0.1u", "r_iref": "10k"}, "error", "peak-current", "mA", "400 mA"),
        (NCP, {"leds": 5}, "error", "string-voltage", "17 V", "15 V"),
        (NCP, {"leds": 1}, "error", "string-voltage", "3.4 V", "3.6 V"),
        (NCP, {"leds": 2, "led_vf": 2}, "warning", "string-voltage", "4 V", "3.6 V"),
        (NCP, {"led_vf": 3.75, "clamp": None}, "warning", "string-voltage", "rises to 15.", "15 V"),
        (NCP, {"clamp": 16}, "error", "clamp", "16.3 V", "16 V"),
        (NCP, {"clamp": 12}, "error", "clamp", "12 V", "13.6 V"),
        (NCP, {"leds": 2, "vbat": 4.6, "r_iref": "20k"}, "error", "load-current", "mA", "75 mA"),
        (NCP, {"inductor": "4.7u", "r_iref": "19.1k"}, "warning", "dissipation", "mW", "200 mW"),
        (NCP, {"chip": "NCP5009", "photo": "70u"}, "error", "photo", "70 µA", "65 µA"),
        (NCP, {"chip": "NCP5009", "photo": "50u"}, "warning", "photo", "50 µA", "41.3 µA"),
        (NCP, {"freq": 5000}, "warning", "dimming-rate", "5000 Hz", "2000 Hz"),
        (NCP, {"cs": 7}, "warning", "pwm-slice", "slice 3", "4-7"),
        (NCP, {**DAC, "iref": 16}, "warning", "pwm-slice", "slice 0", "Iref"),
        (NCP, {**DAC, "settle_ms": 1}, "warning", "dac-filter", "is 1.", "3.3 ms"),
        *[(NCP, {"clock": n}, "error", "reserved-pin", f"GP{n}", "GP0-22") for n in (23, 24, 25)],
        (NCS, {"fbn": 29}, "error", "reserved-pin", "GP29", "GP26-28"),
        (NCS, {"vcc": 24}, "error", "supply", "24 V", "18 V"),
        (NCS, {"vcc": 8}, "error", "supply", "8 V", "8.5 V"),
        (NCS, {"supply": 81}, "error", "supply", "81 V", "80 V"),
        (NCS, {"v_out": 48}, "error", "string-voltage", "48 V", "50 V"),
        (NCS, {**NO_ADC, "v_out": 250}, "error", "string-voltage", "250 V", "240 V"),
        (NCS, {"supply": 12}, "error", "step-up", "ratio of 6", "14.4 V"),
        (NCS, {"supply": 72}, "error", "step-up", "72 V", "only steps up"),
        (NCS, {"supply": 36}, "warning", "step-up", "36 V", "8.5 V to 24 V"),
        (NCS, {"fsw": "90k"}, "error", "switching-rate", "90 kHz", "100 kHz"),
        (NCS, {"inductor": "150u"}, "error", "inductor", "150 µH", "133 µH"),
        (NCS, {"inductor": "125u"}, "warning", "inductor", "125 µH", "121 µH"),
        (NCS, {"c_out": "100n"}, "warning", "ripple", "3.81 V", "2.88 V"),
        (NCS, {**NO_ADC, "r_ovp_top": "560k"}, "error", "ovp-margin", "1.26 V", "1.2 V"),
        (NCS, {**NO_ADC, "r_ovp_top": "10M"}, "error", "ovp-margin", "71.9 mV", "75 mV"),
        (NCS, {"r_ovp_top": "3.3M"}, "error", "ovp-margin", "70.4 mV", "75 mV"),
        (NCS, {"r_ovp_top": "620k"}, "warning", "ovp-margin", "1.14 V", "1.1 V"),
        (NCS, {"r_ovp_top": "1M"}, "warning", "ovp-margin", "713 mV", "800 mV"),
        (NCS, {"v_ovp": 0.9}, "warning", "ovp-margin", "900 mV", "1 V"),
        (NCS, {"v_ovp": 1.15}, "error", "ovp-margin", "1.15 V", "shorted_leds"),
        (NCS, {"pull_up": "47k"}, "error", "pull-up", "1.7 V", "32.5 kΩ"),
        (NCS, {"freq": 500, "allow_500hz": True}, "warning", "dimming-rate", "500 Hz", "300 Hz"),
        (NCS, {**PWM, "pwm": 7}, "warning", "pwm-slice", "GP7", "4-7"),
        (NCS, {"fbp": 2}, "warning", "pwm-slice", "3.3 V", "800 mV"),
        (NCS, {"adc_clamp": False}, "error", "adc-protection", "5.5 V", "3.3 V"),
        (NCS, {"r_adc": 0}, "error", "adc-protection", "0 Ω", "6.93 kΩ"),
        (NCS, {"r_adc": "1k"}, "warning", "adc-protection", "1 kΩ", "6.93 kΩ"),
        (NCS, {"r_adc": "100k"}, "warning", "adc-source", "110 kΩ", "50 kΩ"),
        (NCS, {"vin": 28, "vin_divider": 3}, "error", "adc-range", "4 V", "3.3 V"),
        (NCS, {"vin": 28, "vin_divider": 4}, "warning", "adc-range", "4.5 V", "3.3 V"),
        (NCS, {"limits.overvoltage": 1.5}, "warning", "watch-limit", "1.5 V", "1.2 V"),
        (NCS, {"limits.short_circuit": 0.05}, "warning", "watch-limit", "50 mV", "75 mV"),
        (NCS, {"limits.shorted_leds": 0.03}, "warning", "watch-limit", "30 mV", "60 mV"),
        (NCS, {"fbn_divider": 10}, "warning", "watch-limit", "200 mV", "300 mV"),
    ],
)
def test_a_breach_gives_the_value_the_limit_and_a_fix(base, change, severity, rule, value, limit):
    (finding,) = [f for f in found(it=base | change) if f.rule == rule]
    assert finding.is_error == (severity == "error")
    assert str(finding).startswith(f"{severity}: it: ")
    assert value in finding.problem
    assert limit in str(finding)
    assert finding.fix


def test_two_watched_lights_on_one_slice():
    first = NCS | PWM | {"stby": 1, "fbn": None}
    second = NCS | PWM | {"stby": 0, "pwm": 8, "ovp": 27, "fbn": None}
    assert [(f.light, f.rule) for f in found(a=first, b=second)] == [("b", "shared-slice")]
    assert found(a=first, b=second | NO_ADC) == []


def test_an_absurd_circuit_gets_findings_and_no_traceback():
    rules = {f.rule for f in found(it=NCP | {"leds": 500, "inductor": "1u", "r_iref": "100k"})}
    assert "string-voltage" in rules


def test_an_eighth_light():
    lights = {f"l{n}": {"chip": "NCP5008", "cs": 2 * n, "clock": 2 * n + 1} for n in range(8)}
    assert [(f.severity, f.rule) for f in found(**lights)] == [("warning", "light-count")]
    del lights["l7"]
    assert found(**lights) == []


@pytest.mark.parametrize(
    ("keys", "missing"),
    [
        ({"chip": "NCS29001", "stby": 8, "pwm": 9, "ovp": 26, "fbn": 27}, "r_adc"),
        ({"chip": "NCP5009", "cs": 10, "clock": 11}, "vbat"),
    ],
)
def test_a_minimal_board_gets_one_note_and_nothing_else(keys, missing):
    (note,) = findings(boardfile.loads(toml(it=keys)))
    assert not note.is_error
    assert str(note).startswith("note: it: not checked")
    assert missing in note.fix


@pytest.mark.parametrize("base", [THREE, NCS], ids=["ncp", "ncs"])
def test_nothing_is_concluded_from_a_missing_value(base):
    for key in base.keys() - {
        "chip",
        "clamp_tolerance",
        "cs",
        "stby",
        "pwm",
        "r_ovp_top",
        "r_ovp_bottom",
    }:
        assert found(it=base | {key: None}) == [], key


@pytest.mark.parametrize(
    ("change", "status", "summary"),
    [({"fbp": 2}, 0, "no errors, 1 warning"), ({"fbp": 2, "vcc": 24}, 1, "1 error, 1 warning")],
)
def test_errors_come_first_and_alone_set_the_status(tmp_path, capsys, change, status, summary):
    path = tmp_path / "board.toml"
    path.write_text(toml(it=shipped("pico_ncs29001") | {"dac_volts": 0.8} | change))
    assert main(["check", str(path)]) == status
    lines = capsys.readouterr().out.splitlines()
    assert lines[0].startswith("error" if status else "warning")
    assert lines[-1].endswith(summary)


@pytest.mark.parametrize("name", ["save", "on_fault", "ceiling"])
def test_a_light_that_is_named_like_a_command_keeps_its_name_with_a_warning(name, tmp_path, capsys):
    (path := tmp_path / "board.toml").write_text(f'[lights.{name}]\nchip = "NCP5008"\ncs = 10\n')
    assert main(["check", str(path)]) == 0
    assert f"hides the prompt's command {name}()" in capsys.readouterr().out
    bench = Bench(path)
    with pytest.raises(TypeError, match="true or false"):
        bench.run(f"{name}(print)")
    assert bench.eval(f"{name}.brightness()") == 0
