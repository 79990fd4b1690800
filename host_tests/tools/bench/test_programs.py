"""A program with an endless loop runs during sleeps, and is looked at between them."""

import threading

import pytest

from backlight_tools.bench import Bench, BoardError

QUICK_TARGETS = pytest.mark.parametrize("target", ["bench", "interpreter"], indirect=True)
TOGGLE = """
import time
from machine import Pin
from counter import Counter
button, led, presses = Pin(2, Pin.IN, Pin.PULL_UP), Pin(3, Pin.OUT), Counter()
print("up")
try:
    while True:
        if not button():
            led.toggle()
            presses.n += 1
            while not button():
                time.sleep_ms(5)
        time.sleep_ms(5)
finally:
    print("down")
"""
SPIN = """
from machine import Pin, Timer
done = False
def finish(_):
    global done
    done = True
timer = Timer(period=8, mode=Timer.ONE_SHOT, callback=finish)
while not done:
    pass
Pin(3, Pin.OUT, value=1)
while True:
    pass
"""
RESETTING = """
import machine, os, time
open("boot%d" % len([name for name in os.listdir() if name.startswith("boot")]), "w").close()
if "boot1" not in os.listdir():
    machine.reset()
while True:
    time.sleep_ms(100)
"""


@pytest.fixture
def write(tmp_path):
    def write(text, name="main.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_a_program_is_worked_and_looked_at_between_sleeps(target, write, capsys):
    write("class Counter:\n    n = 0", "lib/counter.py")
    rig = target(None)
    rig.start(write(TOGGLE))
    rig.sleep(150)
    for count in (1, 2):
        for level in (0, None):
            rig.wires.drive(2, level)
            rig.sleep(20)
        assert (rig.wires.levels[3], rig.eval("presses.n")) == (count % 2, count)
    with pytest.raises((NameError, BoardError), match="nothing"):
        rig.run("nothing")
    assert rig.running and capsys.readouterr().out == "up\n"
    rig.stop()
    assert not rig.running and capsys.readouterr().out == "down\n"
    assert rig.eval("presses.n") == 2


@QUICK_TARGETS
def test_a_loop_that_never_sleeps(target, write):
    rig = target(None)
    rig.start(write(SPIN))
    rig.sleep(30)
    assert rig.wires.levels[3] == 1 and rig.eval("done") and rig.running
    rig.stop()


@QUICK_TARGETS
def test_an_error_comes_out_of_the_sleep_and_an_exit_does_not(target, write):
    rig = target(None)
    rig.start(write("import sys\nsys.exit()"))
    start = rig.ms
    rig.sleep(40)
    assert not rig.running and rig.ms - start == pytest.approx(40, abs=3)
    rig.start(write("import time\ntime.sleep_ms(10)\n1 / 0"))
    with pytest.raises((ZeroDivisionError, BoardError), match="zero") as caught:
        rig.sleep(40)
    assert not rig.running
    assert isinstance(rig, Bench) or 'main.py", line 3' in str(caught.value)


def test_it_begins_again_after_any_reset_but_mpremotes(target, write):
    rig = target(None)
    rig.start(write(RESETTING))
    rig.sleep(500)
    rig.power_cycle()
    rig.sleep(300)
    assert rig.running
    rig.soft_reset()
    assert not rig.running and sorted(rig.files) == ["boot0", "boot1", "boot2"]


@QUICK_TARGETS
def test_files_is_the_flash(target):
    rig = target(None)
    data = bytes(range(256)) * 3
    rig.files["a/b/c"], rig.files["x.py"] = data, b"y = 1"
    assert rig.eval("len(open('a/b/c', 'rb').read())") == len(data) and rig.files["a/b/c"] == data
    rig.start("x.py")
    rig.sleep(20)
    del rig.files["x.py"]
    assert rig.eval("y") == 1 and list(rig.files) == ["a/b/c"]


def test_a_missing_program_names_the_places(bench):
    with pytest.raises(FileNotFoundError, match=r"nothing\.py is neither on the board's flash nor"):
        bench.start("nothing.py")


def test_a_program_that_swallows_everything_ends_with_the_power(write):
    bench, threads = Bench(), threading.active_count()
    loop = "import time\nwhile True:\n    try: time.sleep(1)\n    except: print('caught')"
    bench.start(write(loop))
    bench.sleep(10)
    with pytest.raises(RuntimeError, match="catches KeyboardInterrupt"):
        bench.stop()
    bench.close()
    for thread in threading.enumerate()[threads:]:
        thread.join(1)
    assert not bench.running and threading.active_count() <= threads


def test_a_watchdog_that_keeps_biting(bench, write):
    bench.start(write("import machine\nprint('boot')\nmachine.WDT(timeout=1)\nwhile True: pass"))
    bench.sleep(1500)
    assert bench.running and bench.load("machine").reset_cause() == 3


def test_code_does_not_break_into_a_masked_stretch(bench, write):
    bench.start(write("f = open('f', 'w')\nopened = True\nwhile True: pass"))
    bench.sleep(10)
    assert bench.eval("__import__('machine').disable_irq()") == 0 and bench.ms > 9 + 45


@QUICK_TARGETS
def test_modules_are_found_through_sys_path_and_in_packages(target, write):
    write("from .inner import x", "ui/__init__.py")
    write("from far import x", "ui/inner.py")
    write("x = 5", "drivers/far.py")
    rig = target(None)
    rig.start(write("import sys\nsys.path.append('/drivers')\nfrom ui import x"))
    rig.sleep(5)
    assert rig.eval("x") == 5
