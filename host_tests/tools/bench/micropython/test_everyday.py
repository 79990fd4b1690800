"""The everyday parts of time, sys, os, gc and micropython. The values are a real board's."""

import pytest

VALUES = {
    "time.gmtime(0)": (1970, 1, 1, 0, 0, 0, 3, 1),
    "time.localtime()": (2021, 1, 1, 0, 0, 0, 4, 1),
    "time.time()": 1609459200,
    "time.mktime((2020, 14, 1, 0, 0, -1, 0, 0))": 1612137599,
    "machine.RTC().datetime()": (2021, 1, 1, 4, 0, 0, 0, 0),
    "sys.implementation[0], sys.implementation._mpy": ("micropython", 4870),
    "os.uname().machine": "Raspberry Pi Pico with RP2040",
    "os.statvfs('/')": (4096, 4096, 352, 350, 350, 0, 0, 0, 0, 255),
    "len(os.urandom(5))": 5,
    "gc.disable(), gc.isenabled(), gc.threshold()": (None, False, -1),
    "(r := micropython.RingIO(4)).write('a\\nbcd'), r.readline(), r.any()": (4, b"a\n", 2),
}


@pytest.mark.parametrize("expression", VALUES)
def test_values(bench, expression):
    bench.run("import gc, machine, micropython, os, sys, time")
    assert bench.eval(expression) == VALUES[expression]


def test_the_date_runs_on_and_outlives_only_a_soft_reset(bench):
    bench.run("import machine; machine.RTC().datetime((2024, 2, 28, 0, 23, 59, 59, 0))")
    bench.soft_reset()
    bench.sleep(1000)
    assert bench.load("time").localtime() == (2024, 2, 29, 0, 0, 0, 3, 60)
    bench.power_cycle()
    assert bench.load("time").localtime()[0] == 2021


def test_print_exception_shows_only_the_boards_frames(bench):
    bench.files["app.py"] = b"from machine import Pin\ndef f():\n    Pin(99)"
    bench.run(
        "import app, sys\ntry: app.f()\n"
        "except ValueError as error:\n"
        "    with open('log', 'w') as log: sys.print_exception(error, log)"
    )
    assert bench.files["log"].decode().splitlines() == [
        "Traceback (most recent call last):",
        '  File "<stdin>", line 2, in <module>',
        '  File "app.py", line 3, in f',
        "ValueError: invalid pin",
    ]


def test_no_way_of_running_code_or_opening_a_file_reaches_the_pc(bench, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bench.run("import builtins, io\nexec(\"open('a', 'w')\", {}); io.open('b', 'w')")
    bench.run("builtins.open('c', 'w'); eval(\" open('d', 'w')\")")
    assert sorted(bench.files) == list("abcd") and not list(tmp_path.iterdir())
