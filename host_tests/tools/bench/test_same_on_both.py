"""What a test can do on the bench, it can do on the interpreter."""

import math
from array import array
from types import SimpleNamespace

import pytest

from backlight_tools.bench._choice import start_target
from backlight_tools.bench._interpreter.process import unavailable

APP = b"""
class Refused(ValueError):
    code = 7
class Counter:
    def __init__(self, start=0):
        self.n = start
    def add(self, step=1):
        if step < 0:
            raise Refused("no way back")
        self.n += step
        return self
def fill(buffer, items):
    buffer[1] = 9
    items.append("new")
def same(value):
    return value
"""


@pytest.fixture(params=["bench", "interpreter"])
def start(request, tmp_path):
    if request.param == "interpreter" and unavailable():
        pytest.skip(unavailable())
    started = []

    def start(board=None, **keywords):
        started.append(start_target(request.param, "", [tmp_path], board, **keywords))
        return started[-1]

    yield start
    for each in started:
        each.close()


@pytest.fixture
def rig(start):
    return start()


def test_a_loaded_module_can_be_called_and_changed(rig):
    rig.files["app.py"] = APP
    app = rig.load("app")
    counter = app.Counter(start=2)
    counter.n += 1
    assert counter.add(4) is counter and counter.n == 7 and isinstance(counter, app.Counter)
    with pytest.raises(app.Refused, match=r"^no way back$") as caught:
        counter.add(-1)
    assert caught.value.code == 7 and isinstance(caught.value, ValueError)
    assert not hasattr(counter, "nothing")
    buffer, items = array("H", [1, 2]), [1]
    app.fill(buffer, items)
    assert (list(buffer), items) == ([1, 9], [1, "new"])
    values = (None, True, -(2**70), 0.5, -math.inf, "é\n\0", b"\xff", {1: (2,)}, {3}, [[]], rig)
    assert app.same(values) == values


def test_the_library_is_loaded_on_a_bare_board_and_calls_back(rig):
    model, seen = rig.wire("NCS29001", stby=8, pwm=9, ovp=26, fbn=27), []
    light = rig.load("backlight").NCS29001(8, 9, 26, 27, on_fault=seen.append)
    light.on()
    rig.sleep(200)
    model.inject("open_led")
    rig.sleep(50)
    assert [fault.name for fault in seen] == ["no_feedback"] and not rig.files


def test_names_are_the_prompts(rig):
    rig.names["x"] = 20
    rig.run("y = x + 1")
    assert rig.names["y"] == 21 and "y" in rig.names and "z" not in rig.names


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("{}[1]", KeyError),
        ("open('none')", OSError),
        ("import machine; machine.Pin(99)", ValueError),
        ("if:", SyntaxError),
        ("raise Exception", Exception),
        ("import sys; sys.exit(3)", SystemExit),
    ],
)
def test_an_error_has_its_own_class(rig, code, kind):
    with pytest.raises(kind):
        rig.run(code)
    assert rig.eval("1 + 1") == 2


def test_stand_ins_outlive_a_reset(rig, mocker):
    with pytest.raises(ImportError, match=r'lacks network.*supply\("network"'):
        rig.run("import network")
    with pytest.raises(ImportError, match=r"lacks machine\.I2S"):
        rig.run("from machine import I2S")
    network = mocker.MagicMock(STA_IF=0)
    network.WLAN().ifconfig.return_value = ("here", "there")
    rig.supply("network", network)
    rig.supply("machine.I2S", lambda number, *, bits: number + bits)
    rig.supply("_thread", SimpleNamespace(get_ident=lambda: 5))
    rig.power_cycle()
    rig.run("import _thread\nfrom machine import I2S\nfrom network import WLAN, STA_IF")
    rig.run("wlan = WLAN(STA_IF)\nwlan.connect('home', key='word')")
    network.WLAN().connect.assert_called_once_with("home", key="word")
    assert rig.eval("wlan.ifconfig()[1], I2S(1, bits=16), _thread.get_ident()") == ("there", 17, 5)


def test_the_flash_counts_takes_time_fills_and_loses_its_power(rig):
    rig.run("import json\ndef save(x):\n with open('s', 'w') as file: json.dump(x, file)")
    start = rig.ms
    rig.run("save([1])")
    assert rig.flash.writes == 2 and rig.ms - start == pytest.approx(91, abs=1)
    assert rig.eval("json.load(open('s')), list(open('s'))") == ([1], ["[1]"])
    rig.flash.fill()
    with pytest.raises(OSError) as caught:
        rig.run("save('x' * 9000)")
    assert caught.value.errno == 28
    rig.flash.fill(leave=99_000)
    rig.flash.cut_power()
    rig.run("save(2)")
    assert dict(rig.files) == {"s": b"[1]"} and "save" not in rig.names


def test_an_action_can_look_at_the_board_and_cycle_its_power(rig):
    rig.files["main.py"] = b"import time\nn = 0\nwhile True:\n time.sleep_ms(10)\n n += 1"
    seen = []
    rig.start()
    rig.after(35, lambda: seen.append(rig.eval("n")))
    rig.after(55, rig.power_cycle)
    rig.sleep(100)
    assert seen == [3] and rig.running and rig.eval("n") == 3


def test_a_hard_interrupt_has_no_heap(rig):
    rig.run("def handler(_=None): return [1.5, handler]")
    rig.run("import machine\ntimer = machine.Timer(period=1, hard=True, callback=handler)")
    seen = []
    rig.interrupt(lambda: seen.append(rig.eval("2")))
    rig.sleep(5)
    assert [type(each) for each in rig.errors] == [MemoryError] and seen == [2]


def test_a_callback_breaks_into_bytecode_and_not_into_machine_code(rig):
    rig.run(
        "import machine, micropython\npin, seen = machine.Pin(2, 1), []\n"
        "def plain():\n for _ in range(2000): pin.toggle()\n return len(seen)\n"
        "@micropython.native\n"
        "def native():\n for _ in range(2000): pin.toggle()\n return len(seen)\n"
        "def after(loop):\n seen.clear()\n"
        " timer = machine.Timer(mode=0, period=1, callback=seen.append)\n return loop()"
    )
    assert rig.eval("after(plain), after(native)") == (1, 0)


def test_ctrl_c_ends_a_loop_without_while_or_sleep(rig):
    rig.run("import machine\npin = machine.Pin(2, 1)")
    rig.after(1, rig.ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        rig.run("for _ in range(10**9): pin.toggle()")


def test_pixels_and_input(rig, capsys):
    rig.type("lit\n")
    rig.run("import machine, neopixel\npixels = neopixel.NeoPixel(machine.Pin(4), 1)")
    rig.run("pixels[0] = (1, 2, len(input('? ')))\npixels.write()")
    assert rig.pixels(4).written == [bytes([2, 1, 3])] and capsys.readouterr().out == "? lit\n"


def test_a_file_hides_a_built_in_but_not_its_u_name(rig):
    rig.files["lib/machine.py"] = b"mine = 1"
    rig.files["lib/twice.py"] = b"place = 'flash'"
    (rig.path[-1] / "twice.py").write_text("place = 'PC'")
    assert rig.load("twice").place == "flash"
    rig.run("import machine, umachine")
    assert rig.eval("machine.mine, hasattr(umachine, 'Pin')") == (1, True)


def test_folders_of_the_pc_hide_neither_built_ins_nor_the_library(rig, tmp_path):
    for name in ("time.py", "backlight/README.md", "json/data.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("1 / 0")
    rig.run("from time import sleep\nfrom json import loads\nfrom backlight import NCP5008")
    assert rig.eval("loads('1')") == 1


CONVERSIONS = """
from array import array
from machine import ADC, Pin
got = array("i", [0] * 6)
@micropython.viper
def convert(_):
    adc, out = ptr32(0x4004C000), ptr32(got)
    adc[0] = 0x0005
    while not adc[0] & 0x100:
        pass
    out[0] = adc[1]
    adc[0] = 0x1005
    out[1] = adc[0] & 0x100
    out[2] = adc[0] & 0x100
    out[3] = adc[1]
    while not adc[0] & 0x100:
        pass
    adc[0] = 0x0005
    out[4] = adc[1]
    out[5] = adc[0] & 0x100
ADC(26), ADC(27)
Pin(2).irq(convert, Pin.IRQ_RISING, hard=True)
"""


def test_a_hard_handler_gets_a_conversion_only_once_it_has_ended(rig):
    rig.wires.feed(26, 3.3)
    rig.wires.feed(27, 1.1)
    rig.run(CONVERSIONS)
    rig.wires.drive(2, 1)
    rig.sleep(1)
    assert rig.eval("list(got)") == [4095, 0, 0, 4095, 1365, 0]
    assert rig.errors == []
