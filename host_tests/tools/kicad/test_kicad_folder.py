"""`--kicad DIR`: what is written, and what is left alone. These tests need no KiCad."""

import csv
import re
from pathlib import Path

import pytest
from board_files import circuits

from backlight_tools import boardfile
from backlight_tools._circuit.parts_list import parts
from backlight_tools._kicad.net_classes import clearance
from backlight_tools.cli import main

SMALL = "check pico_ncp5008_local"
DESIGN = "design ncp5008 --vbat 3-4.2 --leds 3 --iled 15mA"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files():
    return {path.as_posix(): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def symbols(folder):
    """Each placed symbol's designator and identity, by its role."""
    text = "".join(path.read_text("utf-8") for path in sorted(Path(folder).glob("*.kicad_sch")))
    pattern = r'\(uuid "(.+)"\)\n\t+\(property "Reference" "(\w+)"(?:.*\n)+?.*"Role" "(\w+)"'
    return [(role, designator, uuid) for uuid, designator, role in re.findall(pattern, text)]


@pytest.mark.parametrize("name", circuits())
def test_every_part_of_the_circuit_is_in_the_list_and_on_a_sheet(name):
    assert main(f"check {name} --kicad k --bom parts.csv".split()) == 0
    with open("parts.csv", encoding="ascii", newline="") as file:
        listed = [(row["name"], row["designator"]) for row in csv.DictReader(file)]
    assert sorted(each[:2] for each in symbols("k")) == sorted(listed)
    for light in boardfile.load(name).lights:
        assert parts(light).keys() <= dict(listed).keys()


def test_design_writes_the_project_that_check_writes_of_its_board(capsys):
    assert main(f"{DESIGN} --json --board b.toml --kicad k".split()) == 0
    assert f"Wrote {Path('k/k.kicad_pro')}" in capsys.readouterr().err
    before = files()
    assert main(["check", "b.toml", "--kicad", "k", "--force"]) == 0
    assert files() == before


def test_a_symbol_keeps_its_identity_when_parts_are_added():
    assert (
        main(f"{SMALL} --kicad a".split()) == main(["check", "pico_ncp5008", "--kicad", "b"]) == 0
    )
    few, more = ({role: uuid for role, _, uuid in symbols(folder)} for folder in "ab")
    assert "R_CLOCK" in more.keys() - few.keys()
    assert all(few[role] == more[role] for role in ("U1", "R_IREF", "C_OUT", "J_LED"))
    assert len(set(more.values())) == len(more)


def test_force_keeps_each_edited_file_and_leaves_the_layout_alone(capsys):
    assert main(f"{SMALL} --kicad k".split()) == 0
    ours = files()
    Path("k/k.kicad_pcb").write_text("layout")
    for edit in ("first", "second"):
        Path("k/k.kicad_pro").write_text(edit)
        assert main(f"{SMALL} --kicad k --force".split()) == 0
    assert "to k.kicad_pro.old2" in capsys.readouterr().out
    assert files() == ours | {
        "k/k.kicad_pcb": b"layout",
        "k/k.kicad_pro.old1": b"first",
        "k/k.kicad_pro.old2": b"second",
    }


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (f"{SMALL} --kicad mine --bom b.csv", "--force"),
        (f"{DESIGN} --kicad mine --board b.toml", "--force"),
        (f"{SMALL} --kicad led.toml --force", "not a folder"),
        (f"{SMALL} --kicad=", "not a folder"),
        (f"{SMALL} --kicad no/where", "no folder"),
        (f"{SMALL} --kicad k --bom k", "both name"),
        (f"{DESIGN} --kicad mine --board mine/mine.kicad_pro --force", "both name"),
        ("check led.toml --kicad k", "GP25 is on no pin"),
    ],
)
def test_a_refusal_writes_nothing(capsys, words, said):
    Path("mine").mkdir()
    Path("mine/sym-lib-table").write_text("mine")
    Path("led.toml").write_text('[lights.led]\nchip = "NCP5008"\ncs = 25')
    before = files(), sorted(Path().iterdir())
    assert main(words.split()) == 1
    assert said in capsys.readouterr().err
    assert (files(), sorted(Path().iterdir())) == before


def test_a_folders_name_cannot_become_markup_or_a_variable():
    assert main([*SMALL.split(), "--kicad", "${HOME} ~{é}) (x"]) == 0
    assert "${HOME} ~{é}) (x/__HOME____é____x.kicad_pro" in files()
    assert not [name for name, data in files().items() if b"{HOME" in data]


@pytest.mark.parametrize(
    ("volts", "millimetres"),
    [(30, 0.15), (31, 0.6), (150, 0.6), (151, 1.25), (300, 1.25), (301, 2.5), (630, 3.15)],
)
def test_clearances_are_ipc_2221s_for_bare_outer_copper(volts, millimetres):
    assert clearance(volts) == pytest.approx(millimetres)


def test_every_sheet_says_that_the_circuit_is_untested(tmp_path):
    assert main(["check", "pico_two_lights", "--kicad", str(tmp_path / "k")]) == 0
    sheets = list((tmp_path / "k").glob("*.kicad_sch"))
    assert len(sheets) == 3 and all("Untested" in sheet.read_text("utf-8") for sheet in sheets)
