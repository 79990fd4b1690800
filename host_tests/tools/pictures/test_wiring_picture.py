"""`backlight check --wiring`."""

import itertools
from xml.etree import ElementTree

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from backlight_tools import boardfile
from backlight_tools._pictures.schematic import draw
from backlight_tools.cli import main

EVERYTHING_OPTIONAL = """
[lights]
a = { chip = "NCS29001", stby = 8, pwm = 9, ovp = 26, fbn = 27, vin = 28, fbp = 14 }
b = { chip = "NCP5009", cs = 10, iref = 12, leds = 1 }
c = { chip = "NCS29001", stby = 25, pwm = 1, v_fbp = 2, fsw = "5M", supply = 80, v_out = 60 }
"""


def labels(tmp_path, board):
    path = tmp_path / "wiring.svg"
    assert main(["check", board, "--wiring", str(path), "--force"]) == 0
    return {text.text for text in ElementTree.parse(path).iterfind(".//{*}text")}


def test_the_ncp5008_board(tmp_path):
    # GP10, GP11 and GP12 are on the Pico's pins 14, 15 and 16.
    wanted = {"GP10", "GP11", "GP12", "14", "15", "16", "30 kΩ", "10 kΩ", "22 µH", "15 V", "4 LEDs"}
    assert wanted <= labels(tmp_path, "pico_ncp5008")


def test_the_ncs29001_board(tmp_path):
    wanted = {"GP8", "GP9", "GP26", "GP27", "11", "12", "31", "32", "710 kΩ", "68 µH", "≈ 8 Ω"}
    assert wanted | {"Schottky"} <= labels(tmp_path, "pico_ncs29001")


def test_the_picture_follows_the_file(tmp_path):
    board = tmp_path / "$mine$.toml"
    board.write_text('[lights.my_led]\nchip = "NCP5008"\ncs = 22\nclock = 0\nr_iref = "47k"')
    got = labels(tmp_path, str(board))
    assert {"my_led: NCP5008", "GP22", "29", "47 kΩ", "open", "inductor"} <= got
    assert not {"GP10", "22 µH"} & got


@pytest.mark.parametrize("name", [*boardfile.shipped(), None])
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
