"""Board files as people type and save them."""

import codecs
import dataclasses

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from waves import board

from backlight_tools import boardfile
from backlight_tools._boards import keys as _keys
from backlight_tools._device import image as _image
from backlight_tools._paths import BOARDS
from backlight_tools.bench import Bench
from backlight_tools.board import NcpLight, NcsLight
from backlight_tools.cli import main
from backlight_tools.errors import UserError

NCP = '[lights.led]\nchip = "NCP5008"\ncs = 10\n'
NCS = '[lights.tv]\nchip = "NCS29001"\nstby = 8\npwm = 9\n'


def test_the_two_main_boards_are_wired_as_promised():
    (led,), (panel,) = (
        boardfile.load("pico_ncp5008").lights,
        boardfile.load("pico_ncs29001").lights,
    )
    assert led.pins == {"cs": 10, "clock": 11, "local": 12}
    assert (led.vbat, led.r_iref, led.leds) == (3.6, 30_000, 3)
    assert panel.pins == {"stby": 8, "pwm": 9, "ovp": 26, "fbn": 27}
    assert (panel.supply, panel.v_out, panel.i_out, panel.normal_ovp) == (24, 72, 0.1, 1)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_any_way_of_saving_gives_the_same_bytes_on_the_board(tmp_path, encoding, newline):
    text = (BOARDS / "pico_two_lights.toml").read_text(encoding="utf-8")
    text = text.replace('"NCP5008"', '"ncp5008"').replace('"GP8"', "8").replace('"30k"', '"30 kΩ"')
    text = text.replace(" = ", "\u00a0= ").replace("= 1\n", '= "1"\n')
    (path := tmp_path / "b.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert _image.start_files(boardfile.load(path)) == _image.start_files(
        boardfile.load("pico_two_lights")
    )


@pytest.mark.parametrize(
    ("key", "written", "value"),
    [
        *(
            ("r_iref", each, 30e3)
            for each in ("30000", "3e4", "30_000", '"30k"', '"30K"', '"30 kΩ"')
        ),
        *(
            ("r_iref", f'"{each}"', 30e3)
            for each in ("30 k\u2126", "30\u00a0kOhm", "30kR", "0.03M")
        ),
        *(("r_iref", f'"{each}"', 4700) for each in ("4k7", "4K7", "4k7 Ω", " 4.7 k ", "4700R")),
        *(
            ("inductor", f'"{each}"', 22e-6)
            for each in ("22uH", "22 µH", "22 \u03bcH", "22u", "22e-6")
        ),
        *(("vbat", f'"{each}"', 3.6) for each in ("3V6", "3.6v", "3600 mV", "3.6 volts")),
        *(("clock", each, 11) for each in ("11", '"11"', '"GP11"', '"gp11"', '"GPIO 11"')),
        ("freq", '"2 kHz"', 2000),
        ("brightness", '"40 %"', 40),
        ("settle_ms", '"0.2 s"', 200),
        ("curve", '"Linear"', "linear"),
        ("curve", "2.2", 2.2),
    ],
)
def test_values_as_engineers_write_them(key, written, value):
    (light,) = boardfile.loads(f"{NCP}{key} = {written}").lights
    assert getattr(light, key) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (NCP + "clok = 11", "lights.led: unknown key 'clok'. Did you mean 'clock'?"),
        (NCP + "CLOCK = 11", "Did you mean 'clock'?"),
        (NCP + "zzz = 11", "Known keys: "),
        (
            NCP + 'r_iref = "30 uH"',
            "lights.led.r_iref: '30 uH' has the wrong unit: this value is in Ω",
        ),
        (
            NCP + 'r_iref = "4,7k"',
            "ambiguous: a comma can mark decimals or thousands. Write '4.7k'",
        ),
        (NCP + 'r_iref = "30,000"', "ambiguous"),
        (NCP + "r_iref = 30", 'Did you mean "30 kΩ"?'),
        (NCP + "inductor = 22", 'Did you mean "22 uH"?'),
        (NCP + 'r_iref = "1m"', "outside 1 kΩ to 1 MΩ"),
        (NCP + "r_iref = 30k", 'Did you mean r_iref = "30k"?'),
        (NCP + "r_iref = nan", "not a finite number"),
        (NCP + "r_iref = " + "9" * 400, "not a finite number"),
        (NCP + "r_iref = true", "not a number"),
        (NCP + "clock = 30", "not a pin"),
        (NCP + "clock = 10", "GP10 is already lights.led.cs"),
        (NCP + "leds = 2.5", "whole number"),
        (NCP + 'stepless = "yes"', "true or false"),
        (NCP + "stepless = true", "needs the clock pin"),
        (NCP + "floor = 60\nceiling = 50", "must be below the ceiling"),
        (NCP + "cs = 11", "not valid TOML"),
        (NCP + "x = " + "[\n" * 5000, "not valid TOML"),
        (NCP + "x = " + "[" * 5000, "line 4 is too long"),
        (NCP + "clock" + ".a" * 3000 + " = 1", "line 4 is too long"),
        (NCP + "clock" + ".a" * 1900 + " = 1", "mine.toml: "),
        # The next ones would take a pattern that backtracks for hours.
        (NCP + "vbat =" + " " * 30_000 + "3.6" + " " * 30_000 + "V", 'mean vbat = "3.6 V"?'),
        (NCP + "vbat =" + " " * 30_000 + "3.6" + " " * 30_000 + '"', "not valid TOML"),
        (NCP + 'vbat = "3' + " " * 60_000 + '6"', "not a number"),
        (NCP + 'vbat = """' + ("1" * 3000 + "\\\n") * 20 + 'x1"""', "not a number"),
        (NCS.replace("29001", "2901"), "Did you mean 'NCS29001'?"),
        (NCP.replace("cs = 10", ""), "the pin 'cs' is missing"),
        (NCP.replace("chip", "Chip"), "Is 'Chip' a slip"),
        (NCP.replace("lights", "light"), "Did you mean 'lights'?"),
        (NCP.replace(".led", ""), "keys go under a light's name"),
        (NCP.replace("led", "off"), "in use at the prompt"),
        (NCP.replace("led", "class"), "in use at the prompt"),
        (NCP.replace("led", "NCP5008"), "in use at the prompt"),
        (NCP.replace("led", '"a=1;import os#"'), "cannot name a light"),
        (NCP + 'curve = "\'); import os #"', "must be"),
        ("format = 2\n" + NCP, "reads format 1, not 2"),
        ("", "no light is described"),
        (NCS + "ovp = 5", "GP5 has no ADC"),
        (NCS + 'vin = "24 V"', "goes under 'supply'"),
        (NCS + "freq = 400", "allow_500hz"),
        (NCS + "fbn = 27\nv_fbp = 3", "Divide FBN by 2"),
        (NCS + "limits = {overcurent = 2}", "Did you mean 'overcurrent'?"),
        (NCS + NCP.replace("10", "25"), "share PWM channel"),
        (NCS.replace("= 8", "= 2") + NCP.replace("10", "8"), "cannot run at both"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_mistake_gets_file_key_and_fix_and_no_traceback(tmp_path, capsys, text, words):
    (path := tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    assert main(["build", str(path), "--out", str(tmp_path / "out")]) == 1
    said = capsys.readouterr().err
    assert said.startswith(f"backlight: {path}: ") and words in said
    assert not (tmp_path / "out").exists()


def test_a_sound_file_may_have_long_lines():
    curve = tuple(100 * (n / 100) ** 2.2 for n in range(101))
    text = f"{NCP}curve ={' ' * 5000}{list(curve)}  # {'From the meter. ' * 1000}"
    assert boardfile.loads(text).lights[0].curve == curve


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (NCP.encode() + b"#" * 65_536, "64 KiB at most"),
        (NCP.encode() + 'inductor = "22 µH"'.encode("cp1252"), "line 4 is neither UTF-8"),
        (codecs.BOM_UTF16_LE + b"a", "neither UTF-8"),
    ],
    ids=["large", "code page", "cut short"],
)
def test_files_that_cannot_be_read(tmp_path, data, words):
    (path := tmp_path / "b.toml").write_bytes(data)
    with pytest.raises(UserError, match=words):
        boardfile.load(path)


def test_a_missing_board_lists_the_shipped_ones(tmp_path):
    with pytest.raises(UserError, match="Did you mean 'pico_ncp5008'"):
        boardfile.load("pico_npc5008")
    with pytest.raises(UserError, match="cannot be read"):
        boardfile.load(tmp_path)


def test_a_missing_file_is_not_taken_for_a_shipped_board(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["check", "pico_ncp5008.toml"]) == 1
    out, err = capsys.readouterr()
    assert not out and "pico_ncp5008.toml: No such file" in err


def test_a_command_says_when_it_uses_a_shipped_board(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main(["check", "pico_ncp5008"])
    assert capsys.readouterr().err == "Using the shipped board pico_ncp5008.\n"
    (tmp_path / "pico_ncp5008.toml").write_text(NCP)
    main(["check", "pico_ncp5008"])
    assert "not the file pico_ncp5008.toml here" in capsys.readouterr().err
    main(["check", "pico_ncp5008.toml"])
    assert capsys.readouterr().err == ""


def test_every_field_of_a_light_has_a_key():
    for kind, chip in ((NcpLight, "NCP5009"), (NcsLight, "NCS29001")):
        fields = {field.name for field in dataclasses.fields(kind)} - {"name", "chip", "limits"}
        assert fields - {"vbat_low"} == set(_keys.CHIPS[chip])


def test_the_boards_settings_reach_the_driver():
    bench = Bench(
        board('stby=8 pwm=9 fbn=27 freq=250 curve="linear" ceiling=50 limits={overcurrent=2}')
    )
    bench.run("on()")
    bench.sleep(200)
    assert (bench.chip.duty, bench.chip.freq) == pytest.approx((49, 250), abs=0.01)
    bench.wires.feed(27, lambda: 1.5)
    bench.sleep(20)
    assert bench.eval("fault()") is None


VALUES = st.sampled_from(
    [0, 0.5, 0.55, 1, 1.15, 2, 3, 5, 14, 26, 27, 28, 60, 100, 400, 2e4, 4e5, "true"]
)


@settings(max_examples=400)
@given(st.sampled_from([(NCP, "NCP5008"), (NCS + "ovp = 26\n", "NCS29001")]), st.data())
def test_whatever_the_reader_accepts_boots(start, data):
    keys = [key for key in _keys.CHIPS[start[1]] if f"\n{key} =" not in start[0]]
    pairs = data.draw(st.dictionaries(st.sampled_from(keys), VALUES, max_size=3))
    try:
        described = boardfile.loads(start[0] + "".join(f"{k} = {v}\n" for k, v in pairs.items()))
    except UserError:
        return
    assert "commands" in Bench(described).names
