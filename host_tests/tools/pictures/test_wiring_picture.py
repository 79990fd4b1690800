"""`backlight check --wiring`."""

import itertools
import math
from xml.etree import ElementTree

import pytest
from board_files import circuits
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from release import board_file

from backlight_tools import boardfile
from backlight_tools._pictures.schematic import draw, lay_out
from backlight_tools.cli import main

EVERYTHING_OPTIONAL = """
[lights]
a = { chip = "NCS29001", stby = 8, pwm = 9, ovp = 26, fbn = 27, vin = 28, fbp = 14 }
b = { chip = "NCP5009", cs = 10, iref = 12, leds = 1 }
c = { chip = "NCS29001", stby = 25, pwm = 1, v_fbp = 2, fsw = "5M", supply = 80, v_out = 60 }
d = { chip = "NCP5008", cs = 2, clock = 3, leds = 2, led_vf = 3.2, strings = 3 }
f = { chip = "NCP5009", cs = 11, iref = 18, shared_rail = true, photo = "9u", fuse = 0.25 }
g = { chip = "NCP5008", cs = 20, clock = 21, shared_rail = true }

[lights.e]
chip = "NCS29001"
stby = 4
pwm = 5
supply = 80
v_out = 240
i_out = 0.2
r_ovp_top = "2.4M"
r_ovp_bottom = "10k"
c_out = "47u"
"""


def labels(tmp_path, board):
    path = tmp_path / "wiring.svg"
    assert main(["check", board, "--wiring", str(path), "--force"]) == 0
    return {text.text for text in ElementTree.parse(path).iterfind(".//{*}text")}


def test_the_ncp5008_board(tmp_path):
    # GP10, GP11 and GP12 are on the Pico's pins 14, 15 and 16.
    wanted = {
        "GP10",
        "GP11",
        "GP12",
        "14",
        "15",
        "16",
        "30 kΩ",
        "10 kΩ",
        "22 µH",
        "13 V",
        "3 LEDs",
    }
    assert wanted <= labels(tmp_path, "pico_ncp5008")


def test_the_ncs29001_board(tmp_path):
    wanted = {"GP8", "GP9", "GP26", "GP27", "11", "12", "31", "32", "710 kΩ", "68 µH", "8.06 Ω"}
    assert wanted | {"BAS70", "630 mA", "PGND"} <= labels(tmp_path, "pico_ncs29001")


def test_it_states_how_long_the_output_stays_dangerous(tmp_path):
    # From 86.4 V on 2.2 µF and 360 kΩ that is 0.29 s, with no tolerances.
    assert any("under 60 V within 0.4 s" in text for text in labels(tmp_path, "pico_ncs29001"))


def test_the_picture_follows_the_file(tmp_path):
    board = tmp_path / "$mine$.toml"
    board.write_text('[lights.my_led]\nchip = "NCP5008"\ncs = 22\nclock = 0\nr_iref = "47k"')
    got = labels(tmp_path, str(board))
    assert {"my_led: NCP5008", "GP22", "29", "47 kΩ", "D_AWAKE", "inductor"} <= got
    assert not {"GP10", "22 µH"} & got


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize("name", [*circuits(), None])
def test_labels_are_inside_the_picture_and_apart(name):
    figure = draw(boardfile.load(name) if name else boardfile.loads(EVERYTHING_OPTIONAL))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    texts = [text for axes in figure.axes for text in axes.texts if text.get_text()]
    boxes = [(text.get_text(), text.get_window_extent(canvas.get_renderer())) for text in texts]
    assert len(boxes) > 20
    for text, box in boxes:
        assert figure.bbox.contains(*box.min), text
        assert figure.bbox.contains(*box.max), text
    pairs = itertools.combinations(boxes, 2)
    assert [(a, b) for (a, one), (b, other) in pairs if one.overlaps(other)] == []


def drawn_nets(sheet):
    """The sets of pins and net names that the sheet's wires and named ends join."""
    marks = [*sheet.terminals.items(), *((net, at) for at, net in sheet.names)]
    points = {at for _, at in marks} | {end for wire in sheet.wires for end in wire}
    groups = [{label, rounded(at)} for label, at in marks]
    groups += [{rounded(at) for at in points if lies_on(at, *wire)} for wire in sheet.wires]
    joined = []
    for group in groups:
        touching = [other for other in joined if other & group]
        joined = [other for other in joined if not other & group] + [group.union(*touching)]
    return [{each for each in group if not isinstance(each, complex)} for group in joined]


def rounded(at):
    return complex(round(at[0], 3), round(at[1], 3))


def lies_on(at, start, end):
    return math.dist(start, at) + math.dist(at, end) < math.dist(start, end) + 1e-9


@pytest.mark.parametrize("name", [*circuits()[:5], None])
def test_the_wires_that_are_drawn_are_the_nets_that_are_simulated(name):
    for light in (boardfile.load(name) if name else boardfile.loads(EVERYTHING_OPTIONAL)).lights:
        sheet = lay_out(Figure().add_subplot(), light)
        nets = {}
        for part in sheet.circuit.values():
            for pin, net in part.pins.items():
                nets.setdefault(net, set()).add((part.ref, pin))
        pins = set().union(*nets.values())
        drawn = [group for group in drawn_nets(sheet) if group - {("U1", "PHOTO")}]
        assert {frozenset(group & pins) for group in drawn} - {frozenset()} == {
            frozenset(net) for net in nets.values()
        }
        for group in drawn:
            assert all(nets[net] <= group for net in group if isinstance(net, str))


def test_parts_that_the_file_lacks_are_red():
    figure = draw(boardfile.load(board_file("pico_ncs29001")))
    red = {t.get_text().split()[0] for t in figure.axes[0].texts if t.get_color() != "black"}
    assert {"Q_STBY", "R_DOWN", "R_TWIN1", "D_PIN", "F", "Red"} <= red
    assert not {"R_UP", "R_OVP1", "Q2"} & red


@pytest.mark.slow
def test_a_board_with_errors_is_still_drawn(tmp_path):
    board, picture = tmp_path / "board.toml", tmp_path / "wiring.PNG"
    board.write_text(EVERYTHING_OPTIONAL)
    assert main(["check", str(board), "--wiring", str(picture)]) == 1
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_an_existing_file_is_kept(tmp_path, capsys):
    mine = tmp_path / "mine.png"
    mine.write_text("mine")
    assert main(["check", "pico_ncp5008", "--wiring", str(mine)]) == 1
    assert mine.read_text() == "mine"
    assert "--force" in capsys.readouterr().err
