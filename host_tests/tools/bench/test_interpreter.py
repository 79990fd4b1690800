"""The interpreter target: what it takes to make the unix port pass for a Pico."""

import pytest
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
        pico.run(f"exec({BLINK.replace(b'0xD0000000', b'0').decode()!r})\ntoggle(4)")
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
