"""The interpreter target: what it takes to make the unix port pass for a Pico."""

import pytest
import serial
from terminal import mpremote

from backlight_tools.bench import BoardError

BLINK = b"""
import micropython
from machine import Pin
Pin(2, Pin.OUT)

@micropython.viper
def toggle(mask: int) -> int:  # caf\xc3\xa9
    ptr32(uint(0xD0000000))[7] = mask; return int(ptr32(uint(0xD0000004))[0]) & mask

def fail():
    raise ValueError
"""


def test_it_calls_itself_a_pico_and_answers_to_the_u_names(real_interpreter):
    pico = real_interpreter()
    pico.run("import sys, machine, umachine, time, utime, rp2, _rp2\nfrom machine import *")
    assert pico.eval("sys.platform, sys.implementation.name") == ("rp2", "micropython")
    assert pico.eval("sys.implementation._machine") == "Raspberry Pi Pico with RP2040"
    assert pico.eval("umachine is machine, utime is time, rp2.PIO is _rp2.PIO") == (True,) * 3
    with pytest.raises(BoardError, match="ImportError: can't import name Nothing"):
        pico.run("from machine import Nothing")
    pico.run("sys.modules['machine'] = time\nimport machine, umachine")
    assert pico.eval("machine is time, umachine.Pin is Pin") == (True, True)


def test_viper_pointers_reach_the_bench_and_lines_keep_their_numbers(real_interpreter, tmp_path):
    pico = real_interpreter(files={"boot.py": BLINK})
    assert pico.eval("toggle(4)") == 4 and pico.wires.levels[2] == 1
    (tmp_path / "blink.py").write_bytes(BLINK)
    with pico.pty() as port:
        mpremote(port, "cp", str(tmp_path / "blink.py"), ":")
        assert mpremote(port, "exec", "import blink; print(blink.toggle(4))").split() == ["0"]
    assert pico.eval("open('blink.py', 'rb').read()") == BLINK
    with pytest.raises(BoardError, match=r'blink\.py", line 11'):
        pico.run("blink.fail()")


def test_a_viper_function_of_many_arguments_takes_no_heap(real_interpreter):
    pico = real_interpreter()
    pico.run(
        "import micropython\n@micropython.viper\n"
        "def total(data, a: int, b: int, c: int, d: int, e: int) -> int:\n"
        " return ptr8(data)[0] + a + b + c + d + e\n"
        "def locked(data):\n micropython.heap_lock()\n try: return total(data, 1, 2, 3, 4, 5)\n"
        " finally: micropython.heap_unlock()"
    )
    assert pico.eval("locked(bytearray([6]))") == 21


def test_viper_that_the_real_compiler_refuses_is_refused(real_interpreter):
    pico = real_interpreter(files={"bad.py": BLINK.replace(b" -> int", b"")})
    for code in ("import bad", BLINK.replace(b" -> int", b"").decode()):
        with pytest.raises(BoardError, match="ViperTypeError"):
            pico.run(code)


def test_a_crash_is_not_taken_for_a_reset(real_interpreter):
    pico = real_interpreter()
    with pytest.raises(BoardError, match="died of SIG"):
        pico.run("import uctypes\nuctypes.bytearray_at(8, 1)[0] = 1")
    with pytest.raises(RuntimeError, match=r"until power_cycle\(\)"):
        pico.run("pass")
    pico.power_cycle()
    assert pico.eval("1 + 1") == 2


def test_subclasses_errors_and_scheduled_arguments(real_interpreter):
    pico = real_interpreter()
    pico.run(
        "import micropython, time\nfrom machine import Pin\nclass Led(Pin):\n"
        " def __init__(self): super().__init__(2, Pin.OUT)\nLed().on()\n"
        "box = []\nmicropython.schedule(lambda it: it.append(1), box)\n"
        "micropython.schedule(lambda _: 1 // 0, 0)\nwhile not box: time.ticks_ms()"
    )
    assert pico.wires.levels[2] == 1 and [type(each) for each in pico.errors] == [ZeroDivisionError]


def test_asyncio_runs_on_the_benchs_clock(real_interpreter):
    pico = real_interpreter()
    start = pico.ms
    pico.run(
        "import asyncio\nfrom machine import Timer\nflag = asyncio.ThreadSafeFlag()\n"
        "async def long(): await asyncio.sleep(9999)\n"
        "async def main():\n task = asyncio.create_task(long())\n"
        " await asyncio.sleep(60)\n task.cancel()\n"
        " Timer(period=50, mode=0, callback=lambda _: flag.set())\n await flag.wait()\n"
        "asyncio.run(main())"
    )
    assert pico.ms - start == pytest.approx(60_050, abs=3)


@pytest.mark.parametrize("loop", ["time.sleep(1)", "time.ticks_us()", "pass"])
def test_ctrl_c_from_mpremote_ends_a_program(real_interpreter, loop):
    pico = real_interpreter()
    with pico.pty() as port:
        mpremote(port, "resume", "exec", "--no-follow", f"import time\nwhile True: {loop}")
        assert mpremote(port, "resume", "eval", "6 * 7").split() == ["42"]


def test_a_loop_that_calls_nothing_lets_time_pass(real_interpreter):
    wait = b"def wait(box):\n while(not\n  box): pass"
    pico = real_interpreter(files={"waiting.py": wait})
    pico.run("import machine, waiting\nbox = []\nt = machine.Timer(period=20, callback=box.append)")
    start = pico.ms
    pico.run("waiting.wait(box)\nwhile len(box) < 2: pass")
    assert pico.ms - start == pytest.approx(40, abs=1.1)


def test_asyncio_can_wait_for_a_uart(real_interpreter):
    pico = real_interpreter()
    pico.after(30, lambda: pico.uart(0).reply(b"on\n"))
    pico.run("import asyncio, machine\nreader = asyncio.StreamReader(machine.UART(0, 9600))")
    assert pico.eval("asyncio.run(reader.readline())") == b"on\n"


def test_close_removes_the_temporary_flash_and_leaves_a_given_one(real_interpreter, tmp_path):
    for keywords in ({}, {"flash": tmp_path}):
        pico = real_interpreter(**keywords)
        pico.run("with open('/note', 'w') as file: file.write('kept')")
        pico.close()
        assert (pico.flash / "note").exists() == bool(keywords)


STAND_IN = b"""
import sys, umachine
def __getattr__(name):
    return getattr(umachine, name)
sys.modules["machine"] = sys.modules[__name__]
"""


def test_machine_is_imported_as_a_built_in_is(real_interpreter):
    pico = real_interpreter(files={"stand_in.py": STAND_IN})
    pico.run("import sys, machine")
    assert pico.eval("'machine' in sys.modules, hasattr(machine, '__all__')") == (False, False)
    with pytest.raises(AttributeError):
        pico.run("machine.lightsleep = None")
    pico.run("import stand_in, umachine")
    assert pico.eval("umachine is machine")
    with pytest.raises(AttributeError, match="__all__"):
        pico.run("from machine import *")
    with pytest.raises(AttributeError, match="DAC"):
        pico.run("from machine import DAC")


def test_a_viper_closure_polls_registers_in_a_hard_handler(real_interpreter):
    pico = real_interpreter()
    pico.wires.feed(27, 1.65)
    pico.run(
        "import machine, micropython\nfrom array import array\nmachine.ADC(machine.Pin(27))\n"
        "def make(out):\n @micropython.viper\n def sample(_):\n"
        "  adc = ptr32(0x4004C000); timer = ptr32(0x40054000); to = ptr32(out)\n"
        "  began = timer[10]\n  adc[0] = 0x1005\n  while not adc[0] & 0x100: pass\n"
        "  to[0] = adc[1]; to[1] = timer[10] - began; to[2] = -1; to[3] = int(to[2] < 0)\n"
        " return sample\nout = array('i', [0] * 4)\n"
        "timer = machine.Timer(period=1, hard=True, callback=make(out))"
    )
    pico.sleep(3)
    code, us, *rest = pico.eval("list(out)")
    assert code == 2048 and us in (2, 3) and rest == [-1, 1] and not pico.errors


@pytest.mark.slow
def test_many_objects_of_the_benchs_do_not_fill_the_heap(real_interpreter):
    pico = real_interpreter()
    pico.run("import gc, os\ngc.disable()")
    pico.run("def used(n):\n for _ in range(n): list(os.ilistdir())\n gc.collect()")
    first, second = (pico.eval("used(2004) or gc.mem_alloc()") for _ in range(2))
    assert second - first < 20_000


def test_behind_a_pty_the_board_runs_on_and_a_program_gets_what_is_typed(real_interpreter):
    def until(words):
        assert (said := port.read_until(words)).endswith(words), said

    pico = real_interpreter()
    with pico.pty() as name, serial.Serial(name, timeout=20) as port:
        port.write(b"import machinf\x7fe\rfor n in (6, 7):\r n * 6\r\r")
        until(b"36\r\n42\r\n>>> ")
        port.write(b"t = machine.Timer(mode=0, period=20, callback=lambda _: print(3 * 'ab'))\r")
        until(b"ababab")
        port.write(b"\x05x = input()\rprint(x * 2)\x04on\r")
        until(b"onon\r\n>>> ")
        port.write(b"for _ in range(10**15): pass\r\r\x03")
        until(b"KeyboardInterrupt: \r\n>>> ")
        port.write(b"\x04")
        until(b"soft reboot")
        until(b">>> ")
        port.write(b"x\r")
        until(b"NameError")


def test_a_hard_handlers_writes_keep_their_order_and_a_bad_one_is_reported(real_interpreter):
    pico = real_interpreter()
    pico.run(
        "import machine, micropython\npin = machine.Pin(2, 1)\n"
        "@micropython.viper\ndef handler(_):\n"
        " sio = ptr32(0xD0000000)\n sio[5] = 4\n pin.off()\n sio[5] = 4\n"
        " ptr32(0x40000000)[0] = 1\n"
        "timer = machine.Timer(period=1, hard=True, callback=handler)"
    )
    pico.forget()
    pico.sleep(3)
    assert [edge.level for edge in pico.wires.edges] == [1, 0, 1]
    assert [type(each) for each in pico.errors] == [NotImplementedError]
