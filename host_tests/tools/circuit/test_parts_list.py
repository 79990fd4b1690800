"""`--bom`: the parts list, and its agreement with `design` and the board file."""

import csv
import json
from dataclasses import replace

import eseries
import pytest
from board_files import circuits

from backlight_tools import boardfile
from backlight_tools._boards.units import parse
from backlight_tools._circuit import catalogue
from backlight_tools._circuit.parts_list import as_csv, parts
from backlight_tools.cli import main

PANEL = "ncs29001 --vin 24 --vout 72 --iout 100mA"
EVERY_PART = "--gi 4 --iramp 10uA/us --ioff 5uA --vfbp 2.5"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command with --bom. Returns the rows by reference, and what was printed."""
    monkeypatch.chdir(tmp_path)

    def run(words):
        assert main([*words.split(), "--bom", "parts.csv", "--force"]) == 0
        with open("parts.csv", encoding="ascii", newline="") as file:
            return {row["name"]: row for row in csv.DictReader(file)}, capsys.readouterr().out

    return run


@pytest.mark.parametrize("series", ["E12", "E24", "E96"])
def test_the_list_has_the_standard_values_of_the_design(run, series):
    rows, out = run(f"design {PANEL} {EVERY_PART} --series {series} --json --board b.toml")
    standard = json.loads(out)["standard"]
    for key, refs in {
        "r_t": "R_T",
        "r_cs_adjusted": "R_CS",
        "r_sc": "R_SC",
        "r_fbn": "R_FBN",
        "r_fbp_top": "R_FBP1",
        "r_fbp_bottom": "R_FBP2",
        "r_ovp_top": "R_OVP1 R_TWIN1",
        "r_ovp_bottom": "R_OVP2 R_TWIN2",
        "r_comp": "R_COMP",
        "r_adc": "R_ADC",
        "r_adc_bottom": "R_ADC2",
    }.items():
        for ref in refs.split():
            ohms = parse(rows[ref]["value"], "Ω")
            assert ohms == pytest.approx(standard[key]), ref
            assert eseries.find_nearest(eseries.ESeries[series], ohms) == pytest.approx(ohms), ref
    for key in ("c_in", "c_out", "c_comp", "c_bw"):
        assert parse(rows[key.upper()]["value"], "F") == pytest.approx(standard[key])
    assert run("check b.toml")[0] == rows


def test_the_shipped_panel_has_the_parts_that_design_gives(run):
    designed, shipped = (
        run(f"design {PANEL} --leds 24 --ccomp 68n")[0],
        run("check pico_ncs29001")[0],
    )
    differing = {ref for ref in designed if designed[ref]["value"] != shipped[ref]["value"]}
    assert differing == {"R_OVP1", "R_TWIN1"}  # 710 kΩ keeps the ADC at exactly 1 V.
    assert "680 kOhm and 30 kOhm in series" in shipped["R_OVP1"]["purpose"]


def test_parts_on_the_output_are_rated_above_the_chips_trip(run):
    rows, _ = run("design ncs29001 --vin 60 --vout 240 --iout 200mA")
    for ref in ("Q1", "Q2", "D", "C_OUT", "R_OVP1", "R_TWIN1"):
        assert float(rows[ref]["min_volts"]) > 1.1 * 1.2 * 240, ref
    assert float(rows["R_FBN"]["min_watts"]) >= 2 * 0.8 * 0.2
    assert float(rows["L"]["min_amps"]) >= 0.5 / parse(rows["R_CS"]["value"], "Ω")
    assert 1.4 * 240 * 0.2 / 60 < float(rows["F"]["min_amps"]) < 2.5 * 240 * 0.2 / 60


def test_a_value_that_needs_a_constant_is_left_empty_and_says_so(run):
    row = run(f"design {PANEL}")[0]["C_COMP"]
    assert row["value"] == ""
    assert "--gi" in row["purpose"]


def test_the_ncp5009s_list(run):
    rows, out = run("design ncp5009 --vbat 3-4.2 --leds 4 --iled 20mA --photo 20u --json")
    assert parse(rows["R_IREF"]["value"], "Ω") == json.loads(out)["standard"]["r_iref"]
    assert 1.28 / parse(rows["R_PHOTO"]["value"], "Ω") < 65e-6
    assert float(rows["C_OUT"]["min_volts"]) > 16
    assert {"F", "C_IN", "R_CLOCK", "U2"} <= rows.keys()


@pytest.mark.parametrize("name", circuits())
def test_every_part_of_a_shipped_board_has_a_value_and_its_ratings(name):
    for light in boardfile.load(name).lights:
        for part in parts(light).values():
            if part.kind in ("chip", "link", "LED string", "phototransistor"):
                continue
            assert part.shown or part.ref in ("Q1", "Q2"), part.ref
            assert part.volts or part.kind in ("inductor", "Zener diode"), part.ref
            assert part.watts or part.kind in ("capacitor", "inductor", "fuse"), part.ref


def rows_of(name):
    return list(csv.DictReader(as_csv(boardfile.load(name)).decode().splitlines()))


def test_there_is_a_row_for_each_thing_to_buy():
    rows = rows_of("pico_two_lights")
    panel = {row["name"]: row for row in rows if row["light"] == "panel"}
    assert [row["name"] for row in rows].count("Pico") == 1
    assert len({row["designator"] for row in rows}) == len(rows)
    assert [panel[ref]["value"] for ref in ("R_OVP1", "R_OVP1_2")] == ["680 kOhm", "30 kOhm"]
    assert {"J_SUPPLY", "J_VCC", "J_LED", "TP_OUT", "TP_GND"} <= panel.keys()
    assert all(row["case"] and row["purpose"] for row in rows)


@pytest.mark.parametrize("name", circuits())
def test_a_shipped_board_names_each_semiconductor_inductor_and_fuse(name):
    common = ("resistor", "capacitor", "connector", "test point", "link", "LED string")
    for row in rows_of(name):
        if row["kind"] == "phototransistor":
            assert row["source"].startswith("None found")
        elif row["kind"] not in common:
            assert all(row[key] for key in ("manufacturer", "mpn", "source")), row


def test_a_package_has_room_for_a_pulse_and_for_dc_bias():
    packages = {row["name"]: row["case"] for row in rows_of("pico_ncs29001")}
    assert packages["R_FBN"].startswith("axial")
    assert packages["C_OUT"] == "SMD 2220"


def test_what_the_drawing_numbers_keeps_its_number():
    rows = {row["name"]: row["designator"] for row in rows_of("pico_ncs29001")}
    assert [rows[ref] for ref in ("U1", "Q1", "Q2", "D")] == ["U1", "Q1", "Q2", "D1"]


def test_a_part_that_is_too_weak_is_not_named(run):
    rows, _ = run("design ncs29001 --vin 60 --vout 240 --iout 200mA")
    for ref in ("Q1", "Q2", "D", "L", "F"):
        assert rows[ref]["mpn"] == "", ref
        assert rows[ref]["source"].startswith("None found"), ref
        assert rows[ref]["footprint"], ref


@pytest.mark.parametrize(
    ("ref", "change"),
    [
        ("Q1", {"volts": 250}),
        ("Q1", {"volts": None}),
        ("Q2", {"watts": 50}),
        ("D", {"amps": 3.15}),
        ("L", {"amps": 4}),
        ("L", {"value": 47e-6}),
        ("F", {"volts": 150}),
        ("F", {"value": 0.25}),  # The catalogue's is a fast one.
        ("D_PIN", {"tolerance": 0.01}),
        ("D_PIN", {"watts": 2}),
    ],
)
def test_each_rating_is_held_against_the_catalogue(ref, change):
    part = parts(boardfile.load("pico_ncs29001").lights[0])[ref]
    assert catalogue.find(part)
    assert catalogue.find(replace(part, **change)) is None


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (f"design {PANEL} --bom mine.csv", "--force"),
        ("check pico_ncp5008 --bom mine.csv", "--force"),
        (f"design {PANEL} --bom b --board ./b", "both name"),
        (f"design {PANEL} --board b --bom nowhere/b.csv", "no folder"),
        ("design ncp5008 --vbat 6 --leds 3 --iled 15mA --bom b.csv", "level shifter"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, monkeypatch, capsys, words, said):
    monkeypatch.chdir(tmp_path)
    (mine := tmp_path / "mine.csv").write_text("mine")
    assert main(words.split()) == 1
    assert said in capsys.readouterr().err
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")


def test_a_mosfet_is_named_only_if_its_gate_stands_what_the_row_asks(run):
    row = run("design ncs29001 --vin 24 --vout 100 --iout 100mA --ccomp 68n")[0]["Q2"]
    assert "30 V on its gate" in row["purpose"] and row["mpn"] == ""


@pytest.mark.parametrize("name", circuits())
def test_importers_can_take_the_list(name):
    rows = rows_of(name)
    assert not {"reference", "part", "package"} & rows[0].keys()  # Each reads as another column.
    for row in rows:
        assert row["value"] or row["kind"] == "link"
        assert not any("," in cell for key, cell in row.items() if key != "footprint")


def test_every_terminal_has_its_name_and_polarity():
    values = [row["value"] for row in rows_of("pico_ncs29001") if row["kind"] == "connector"]
    assert values == ["SUPPLY 1+ 2-", "VCC 1+ 2-", "LEDs 1+ 2-"]
