"""`backlight check` on the drawn circuits: parts that are missing, starts, and tolerances."""

import re
import tomllib

import pytest
import release
from board_files import errors_and_warnings as found
from board_files import released, shipped, toml

from backlight_tools import boardfile
from backlight_tools._check import findings
from backlight_tools.bench import Bench

NCP, PHOTO, NCS = shipped("pico_ncp5008"), shipped("pico_ncp5009"), shipped("pico_ncs29001")
DIVIDED = {"v_fbp": 2, "r_fbn": 20, "r_fbp_top": "15k", "r_fbp_bottom": "10k"}
SOFT = "limits.soft_start_ms"
SLOW = {"c_out": "47u", "c_comp": "1u", SOFT: 900}
WIDE = {"leds": 2, "strings": 4, "r_ballast": 20, "vbat": 4.6, "r_iref": "20k"}


def written(fix):
    """The keys that a fix tells the user to write."""
    return tomllib.loads("\n".join(re.findall(r'\w+ = (?:"[^"]*"|true|\d+)', fix)))


@pytest.mark.parametrize("name", release.BOARDS)
def test_a_released_board_gets_warnings_that_lead_to_the_shipped_one(name):
    lights = tomllib.loads(release.board_file(name).read_text("utf-8"))["lights"]
    before = found(**lights)
    assert {f.severity for f in before} == {"warning"}
    for finding in before:
        lights[finding.light] |= written(finding.fix)
        unknown = re.findall(r"\w+", finding.problem.partition("without a value for")[2])
        lights[finding.light] |= {key: NCS[key] for key in unknown}
    assert found(**lights) == []
    for old, new in zip(
        boardfile.loads(toml(**lights)).lights, boardfile.load(name).lights, strict=True
    ):
        for key in {key for f in before if f.light == old.name for key in written(f.fix)}:
            assert getattr(old, key) == getattr(new, key), key


@pytest.mark.parametrize("name", release.BOARDS)
def test_shipped_boards_keep_their_pins_and_voltages(name):
    pairs = zip(
        boardfile.load(release.board_file(name)).lights, boardfile.load(name).lights, strict=True
    )
    for old, new in pairs:
        assert (old.name, old.pins) == (new.name, new.pins)
        for key in ("normal_ovp", "v_fbp", "ovp_divider", "fbn_divider", "r_iref", "limits"):
            assert getattr(old, key, None) == getattr(new, key, None)


@pytest.mark.parametrize(
    ("base", "key", "parts"),
    [
        (NCS, "level_shifter", ["BSS138", "47 kΩ"]),
        (NCS, "pull_down", ["10 kΩ"]),
        (NCS, "twin_divider", ["710 kΩ", "10 kΩ", "1 nF"]),
        (NCS, "adc_leakage", ["BAS70"]),
        (NCS, "fbn_clamp", ["1 kΩ", "4.7 V Zener", "16 V Zener"]),
        (NCS, "fuse", ["630 mA"]),
        (NCS, "c_in", ["6.8 µF"]),
        (NCP, "level_shifter", ["TXU0104", "6.8 kΩ"]),
        (NCP, "r_clock", ["680 Ω"]),
        (NCP, "fuse", ["250 mA"]),
        (NCP, "clamp", ["13 V Zener"]),
        (NCP | {"led_vf": 4}, "clamp", ["D_CLAMP1 (6.8 V Zener", "D_CLAMP2 (6.8 V Zener"]),
        (NCP | {"leds": 4, "r_iref": "60k"}, "clamp", ["6.8 V Zener", "7.5 V Zener"]),
        (NCP, "local_switch", ["FDV301N", "560 kΩ"]),
        (NCP | {"strings": 2}, "r_ballast", ["R_LED1 (30 Ω", "R_LED2 (30 Ω"]),
        (NCS, "pulse_guard", ["74LV123A", "56 kΩ", "1 µF"]),
        (NCS, "r_gate", ["2.2 kΩ", "100 kΩ"]),
        (NCS, "r_vin", ["10 Ω"]),
        (NCS, "r_pwmout", ["220 Ω", "16 V Zener"]),
        (NCS | {"fbp": 14}, "dac_volts", ["R_DAC2 (3.36 kΩ"]),
        (NCS | SLOW, "r_bleed", ["R_BLEED"]),
        (PHOTO, "r_photo", ["22 kΩ"]),
    ],
)
def test_a_missing_part_is_named_with_its_value(base, key, parts):
    (finding,) = found(it=base | {key: None})
    assert (finding.severity, finding.rule) == ("warning", "missing-part")
    assert all(part in finding.fix for part in parts)
    assert key in written(finding.fix)


@pytest.mark.parametrize(
    ("base", "change", "severity", "rule", "said"),
    [
        # In standby, 23.3 V of 72 V puts 0.324 V on OVP.
        (NCS, {"limits.short_circuit": 0.4}, "warning", "start", "324 mV"),
        (NCS, {"limits.short_circuit": 0.3}, "warning", "start", "the ADC can read"),
        (NCS, {"r_ovp_top": "3.05M"}, "warning", "ovp-margin", "divider's tolerance"),
        # 4 µA lifts 220 nF to the offset of 0.9 V in 49.5 ms.
        (NCS, {"c_comp": "220n"}, "error", "soft-start", "allows 45 ms"),
        (NCS, {"c_comp": "150n"}, "warning", "soft-start", "65.1 ms"),
        (NCS, {"v_comp": 3}, "error", "soft-start", "52.6 ms"),
        (NCS, {SOFT: 20, "c_comp": None}, "warning", "soft-start", "by the datasheet"),
        (NCS, {SOFT: 20, "c_comp": "22n"}, "warning", "soft-start", "30 ms"),
        (NCS, {"c_comp": "4.7u", SOFT: 1000}, "error", "soft-start", "smaller c_comp"),
        (NCS, {"c_comp": "1n", "v_comp": 6}, "warning", "soft-start", "VREF"),
        (NCS, {"c_out": "47u", SOFT: 200}, "warning", "overshoot", "22.6 ms"),
        (NCS, {"c_out": "470n"}, "warning", "droop", "169 ms"),
        (NCS, {"i_out": "10m", "c_out": "1u"}, "warning", "droop", "200 µA"),
        (NCS, {"inductor": "1u"}, "warning", "inductor", "6.93 A"),
        (NCS, {"inductor": "110u"}, "warning", "inductor", "101 µH"),
        (NCS, {"c_out": "150n"}, "warning", "ripple", "at the parts' tolerances"),
        (NCS, {"r_cs": 0.68}, "error", "current-limit", "735 mA"),
        (NCS, {"r_cs": 0.56}, "warning", "current-limit", "tolerances"),
        (NCS, {"r_t": "47k"}, "warning", "part-value", "264 kHz"),
        (NCS, {"r_fbn": 6.8}, "warning", "part-value", "118 mA"),
        (NCS, DIVIDED | {"r_fbp_top": "12k"}, "warning", "part-value", "2.27 V"),
        (NCS, DIVIDED | {"r_fbp_top": "5k"}, "error", "part-value", "3.33 V"),
        (NCS, DIVIDED | {"r_fbp_top": 270, "r_fbp_bottom": 180}, "error", "part-value", "10 mA"),
        (NCS, {"fbn_clamp": 5.6}, "warning", "clamp", "5.5 V"),
        (NCS, DIVIDED | {"fbn_clamp": 2.7}, "warning", "clamp", "too hard"),
        (NCS, {"fuse": "400m"}, "warning", "fuse", "353 mA"),
        (NCS, {"fuse": "100m"}, "error", "fuse", "630 mA"),
        (NCS, {"pull_up": "32.5k", "level_shifter": False}, "warning", "pull-up", "1.99 V"),
        (NCS, {"pull_up": "220k"}, "error", "pull-up", "1.95 V"),
        (NCS, {"r_ovp_top": "680k"}, "warning", "watch-limit", "7 % high"),
        (NCS, {"pull_down": "1M"}, "warning", "pull-down", "100 kΩ"),
        (NCS, {"r_gate": "10k"}, "warning", "part-value", "turn Q1 on"),
        (NCS, {"r_gate": 470}, "warning", "part-value", "loads GATE"),
        (NCS, {"r_vin": 1}, "warning", "part-value", "30 V"),
        (NCS, {"r_pwmout": "2k"}, "warning", "part-value", "FBN settles late"),
        (NCS, {"vcc": 8.5}, "warning", "supply", "8.05 V on VIN"),
        (NCS, {"c_ovp": "10n"}, "warning", "part-value", "the trip comes late"),
        (NCS, SLOW | {"r_bleed": "2M"}, "warning", "discharge", "more than 5 s"),
        (NCS, {"r_bleed": "47k", "c_out": "10u"}, "warning", "droop", "larger r_bleed"),
        (NCP, {"r_iref": "20k"}, "warning", "clamp", 'clamp = "12 V"'),
        (NCP, {"leds": 4, "clamp": 14.3}, "warning", "clamp", "3 LEDs are safe"),
        (NCP, {"strings": 2, "r_ballast": 4.7}, "warning", "ballast", "Use 30 Ω"),
        (NCP, WIDE, "error", "load-current", "in all strings together"),
        (NCS, {"pull_down": 220}, "error", "pull-down", "15 mA"),
        (NCS, {"adc_leakage": "25u"}, "warning", "adc-leakage", "250 mV"),
        (NCS, {"r_adc": "100k"}, "warning", "adc-source", "100 kΩ"),
        (NCS, {"ovp": None, "fbn": None}, "warning", "unwatched", "nothing watches"),
        (NCS, {"pio": False}, "warning", "dead-man", "pio is false"),
        (NCP, {"clamp": "15.7 V", "clamp_tolerance": 5}, "warning", "clamp", "5 %"),
        (NCP, {"clamp": 15}, "warning", "clamp", "85 °C"),
        (NCP, {"clamp": 13.7, "r_iref": "100k", "leds": 4}, "warning", "clamp", "13.4 V"),
        (NCP, {"inductor": "1u"}, "warning", "inductor", "60 ns"),
        (NCP, {"r_iref": "19.1k", "leds": 3}, "warning", "iref", "67.7 µA"),
        (NCP, {"r_iref": "496k"}, "warning", "iref", "2.4 µA"),
        (NCP, {"r_iref": "20k", "inductor": "3.3u"}, "warning", "peak-current", "tolerances"),
        (NCP, {"leds": 2, "vbat": 4.6, "r_iref": "21.5k"}, "warning", "load-current", "5 %"),
        (NCP, {"vbat": 5.8}, "error", "logic-level", "5.5 V"),
        (NCP, {"pull_up": "22k"}, "warning", "pull-up", "2.31 V"),
        (NCP, {"r_clock": 100}, "warning", "clock-edge", "10 ns"),
        (NCP, {"r_clock": "4k7"}, "warning", "clock-edge", "100 ns"),
        (NCP, {"fuse": "2 A"}, "warning", "fuse", "may not open"),
        (PHOTO, {"r_photo": "10k"}, "warning", "photo", "129 µA"),
        (PHOTO, {"r_photo": "10k", "photo": "70u"}, "error", "photo", "65 µA"),
    ],
)
def test_a_board_that_cannot_start_or_breaks_a_limit(base, change, severity, rule, said):
    (finding,) = [f for f in found(it=base | change) if f.rule == rule]
    assert finding.severity == severity
    assert said in str(finding)


@pytest.mark.parametrize(
    ("base", "change"),
    [
        (NCP, {"vbat": 2.7, "r_iref": "36k"}),
        (NCP, {"vbat": 5.5, "leds": 3}),
        (NCS, {"pwm": 7}),  # A state machine does not freeze in a soft reset.
        (NCS, {"fbn": None, "adc_clamp": False, "adc_leakage": None}),
        (NCS, {"c_comp": "220n", SOFT: 150}),
        (NCS, DIVIDED),
    ],
)
def test_what_the_drawn_circuit_allows(base, change):
    assert found(it=base | change) == []


@pytest.mark.parametrize(
    ("base", "change", "key"),
    [
        (NCS, {"c_comp": "220n"}, SOFT),
        (NCS, {"c_out": "470n"}, "c_out"),
        (NCS, {"inductor": "125u"}, "inductor"),
        (NCS, {"inductor": "10u", "r_cs": None}, "inductor"),
        (NCS, {"r_cs": 0.68}, "r_cs"),
        (NCS, {"fuse": "100m"}, "fuse"),
        (NCS, {"fbn_clamp": 5.6}, "fbn_clamp"),
        (NCS, {"pull_up": "220k"}, "pull_up"),
        (NCS, {"r_adc": 0}, "r_adc"),
        (NCS, {"r_gate": "10k"}, "r_gate"),
        (NCS, SLOW | {"r_bleed": "2M"}, "r_bleed"),
        (NCP, {"pull_up": "100k"}, "pull_up"),
        (NCP, {"r_iref": "510k"}, "r_iref"),
        (NCP, {"r_clock": 100}, "r_clock"),
        (PHOTO, {"r_photo": "10k"}, "r_photo"),
    ],
)
def test_the_value_that_a_fix_gives_passes(base, change, key):
    first = found(it=base | change)[0]
    value = re.findall(r" (\d[\d.]*(?: [µmk]?[ΩHFAV])?)(?=[ ,:]|$)", first.fix)
    better = value[-1] if key == "r_iref" else value[0]
    assert found(it=base | change | {key: better}) == []


def stepless(count):
    pins = ({"cs": 2 * n, "clock": 2 * n + 1} for n in (0, 1, 2, 3, 5, 6))
    return {f"l{n}": {"chip": "NCP5008", "stepless": True, **next(pins)} for n in range(count)}


def test_a_panel_has_no_dead_man_once_stepless_lights_are_in_both_blocks():
    assert found(**stepless(4), panel=NCS) == []
    assert [(f.light, f.rule) for f in found(**stepless(5), panel=NCS)] == [("panel", "dead-man")]


def test_a_watched_panel_takes_two_of_the_seven_scratch_registers():
    plain = {name: keys | {"stepless": False} for name, keys in stepless(6).items()}
    assert [f.rule for f in found(**plain, panel=NCS)] == ["light-count"]
    assert [f.rule for f in found(**plain, panel=NCS | {"ovp": None, "fbn": None})] == ["unwatched"]
    plain.popitem()
    assert found(**plain, panel=NCS) == []


def test_a_board_of_pins_alone_is_not_told_to_add_parts():
    keys = {key: released("pico_ncs29001")[key] for key in ("chip", "stby", "pwm", "ovp", "fbn")}
    assert [f.rule for f in findings(boardfile.loads(toml(it=keys)))] == ["unchecked"]


def test_the_shipped_ncp5009_keeps_photo_in_range_where_the_released_one_does_not():
    for board, breaks in (("pico_ncp5009", False), (release.board_file("pico_ncp5009"), True)):
        bench = Bench(board)
        bench.chip.ambient(2500)
        assert (bench.chip.photo > 65e-6, bool(bench.breaches)) == (breaks, breaks)
