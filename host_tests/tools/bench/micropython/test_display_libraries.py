"""What display libraries need of the language. A Pico's own firmware must give the same answers."""

import pytest

on_a_pico_too = pytest.mark.parametrize(
    "target", ["bench", "interpreter", "emulator"], indirect=True
)

DECORATED = """
import micropython

def doubled(function):
    return lambda *args: 2 * function(*args)

class Font:
    @micropython.viper
    @staticmethod
    def outside(data, index: int) -> int:
        return ptr8(data)[index]

    @staticmethod
    @micropython.viper
    def inside(data, index: int) -> int:
        return ptr8(data)[index]

    @micropython.native
    @classmethod
    def name(cls):
        return cls.__name__

    @micropython.native
    @property
    def height(self):
        return 8

    @micropython.viper
    @doubled
    def wrapped(self, data) -> int:
        return ptr16(data)[0]
"""

LAZY = """
def __getattr__(name):
    if name != "Knob":
        raise AttributeError(name)
    return getattr(__import__("knob", None, None, True, 1), name)
"""

ADDRESSES = """
import framebuf, micropython
from array import array
from uctypes import addressof, bytearray_at, bytes_at

@micropython.viper
def copy(target: ptr8, source: ptr8, size: int):
    for index in range(size):
        target[index] = source[index]

data, line = bytearray(b"abcdef"), bytearray(2)
"""


@on_a_pico_too
def test_decorators_in_either_order(target):
    pico = target("pico_ncp5008", deploy=False)
    pico.run(DECORATED + "font = Font()")
    assert pico.eval("font.outside(b'ab', 1), Font.inside(b'ab', 1)") == (98, 98)
    assert pico.eval("font.name(), font.height, font.wrapped(b'\\1\\1')") == ("Font", 8, 514)


@on_a_pico_too
def test_a_package_imports_its_modules_lazily(target, tmp_path):
    package = tmp_path / "gui/widgets"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text(LAZY)
    (package / "knob.py").write_text("Knob = __name__")
    pico = target("pico_ncp5008", deploy=False)
    pico.path.append(tmp_path)
    pico.run("import sys, gui.widgets")
    assert not pico.eval("'gui.widgets.knob' in sys.modules")
    pico.run("from gui.widgets import Knob")
    assert pico.eval("Knob") == "gui.widgets.knob"


@on_a_pico_too
def test_an_address_leads_back_into_its_buffer(target):
    pico = target("pico_ncp5008", deploy=False)
    pico.run(ADDRESSES + "bytearray_at(addressof(data) + 2, 2)[1] = 68")
    assert pico.eval("bytes(data), bytes_at(4 + addressof(data) - 1, 3)") == (b"abcDef", b"Def")
    assert pico.eval("addressof(data) + 5 - addressof(data)") == 5
    pico.run("copy(line, addressof(data) + 4, 2); words = array('H', [0x6261])")
    assert pico.eval("bytes(line), bytes_at(addressof(words), 2)") == (b"ef", b"ab")


@on_a_pico_too
def test_a_glyph_in_a_font_becomes_a_frame_buffer(target):
    pico = target("pico_ncp5008", deploy=False)
    pico.run(
        ADDRESSES + "glyph = memoryview(b'\\0\\x80\\x01')[1:]\n"
        "image = framebuf.FrameBuffer(bytearray_at(addressof(glyph), 2), 8, 2, framebuf.MONO_HLSB)"
    )
    assert pico.eval("image.pixel(0, 0), image.pixel(7, 0), image.pixel(7, 1)") == (1, 0, 1)


@pytest.mark.parametrize(
    ("code", "error", "words"),
    [
        ("bytearray_at(addressof(data) + 1, 6)", IndexError, "outside its buffer"),
        ("bytes_at(addressof(data) - 1, 1)", IndexError, "outside its buffer"),
        ("bytes_at(addressof(data), -1)", IndexError, "outside its buffer"),
        ("copy(line, addressof(data) + 5, 2)", IndexError, "outside its buffer"),
        ("bytes_at(0x20000000, 1)", NotImplementedError, "addressof"),
        ("addressof(5)", TypeError, "buffer protocol"),
        ("from uctypes import struct", ImportError, "lacks uctypes.struct"),
    ],
)
def test_what_the_bench_cannot_address_is_refused(bench, code, error, words):
    with pytest.raises(error, match=words):
        bench.run(ADDRESSES + code)
