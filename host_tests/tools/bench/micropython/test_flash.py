"""The flash behind `open` and `os` behaves as littlefs does on a Pico."""

import pytest

from backlight_tools.bench import Bench

SETUP = "import os\nos.mkdir('d'); os.mkdir('e'); open('d/a', 'w').close(); open('b', 'w').close()"
SAVE = "with open('s', 'w') as f: f.write({!r})"
# As MicroPython 1.28 answers on the emulated board.
REFUSALS = {
    "open('nope')": 2,
    "open('nope', 'r+')": 2,
    "open('x/y', 'w')": 2,
    "open('d')": 21,
    "open('b', 'x')": 17,
    "open('b/c', 'w')": 20,
    "os.mkdir('d')": 17,
    "os.mkdir('x/y')": 2,
    "os.rmdir('d')": 39,
    "os.remove('/')": 1,
    "os.rename('b', 'd')": 21,
    "os.rename('d', 'b')": 20,
    "os.rename('e', 'd')": 39,
    "os.rename('n', 'b')": 2,
    "os.chdir('b')": 2,
    "os.listdir('b')": 20,
    "os.stat('n')": 2,
}


def test_a_file_goes_to_the_flash_and_not_to_the_pc(bench, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bench.run(SAVE.format("é"))
    bench.soft_reset()
    bench.power_cycle()
    assert bench.eval("open('/s').read()") == "é" and bench.files == {"s": "é".encode()}
    assert not list(tmp_path.iterdir()) and not Bench().files


@pytest.mark.parametrize("call", REFUSALS)
def test_refusals_are_plain_os_errors(bench, call):
    bench.run(SETUP)
    with pytest.raises(OSError) as caught:
        bench.run(call)
    error = caught.value
    assert (type(error), error.args, error.errno) == (OSError, (REFUSALS[call],), REFUSALS[call])


def test_folders(bench):
    bench.run(SETUP + "\nos.rename('d', 'e'); os.chdir('e'); os.rename('a', '../c')")
    assert bench.eval("os.getcwd(), os.listdir(), os.listdir('..')") == ("/e", [], ["b", "c", "e"])
    assert bench.eval("next(os.ilistdir('/')), os.stat('.')[0]") == (("b", 0x8000, 0, 0), 0x4000)


def test_reading_seeking_and_appending(bench):
    bench.files["s"] = "aé\nb\n".encode()
    bench.run("with open('s', 'ab') as f: f.write('c')\nf = open('s'); buffer = bytearray(3)")
    assert bench.eval("f.read(2), f.tell(), list(f)") == ("aé", 3, ["\n", "b\n", "c"])
    assert bench.eval("f.seek(-2, 2), f.readinto(buffer), buffer") == (5, 2, b"\nc\0")


def test_new_content_appears_whole_at_a_flush(bench):
    bench.files["s"] = b"old"
    bench.run("f = open('s', 'w'); f.write('new')")
    assert bench.files["s"] == b"old" and bench.flash.writes == 0
    bench.run("f.flush(); f.write('er')")
    assert bench.files["s"] == b"new" and bench.flash.writes == 1


@pytest.mark.parametrize(
    ("then", "left"),
    [("gc.collect()", b"new"), ("machine.soft_reset()", b"new"), ("machine.reset()", b"old")],
)
def test_a_file_that_is_never_closed(bench, then, left):
    bench.files["s"] = b"old"
    bench.run("import gc, machine\nopen('s', 'w').write('new')")
    assert bench.files["s"] == b"old"
    bench.run(then)
    assert bench.files["s"] == left


def test_a_write_masks_interrupts_for_as_long_as_an_erase(bench):
    bench.files["s"] = b"old"
    seen, start = [], bench.ms
    bench.after(5, lambda: bench.interrupt(lambda: seen.append(bench.ms - start), hard=True))
    bench.run(SAVE.format("new"))
    assert 45 < seen[0] < 47


@pytest.mark.parametrize("size", [1, 5000])
def test_a_full_flash_keeps_the_old_content(bench, size):
    bench.files["s"] = b"old"
    bench.flash.fill()
    with pytest.raises(OSError, match=r"^28$"):
        bench.run(SAVE.format("x" * size))
    assert bench.files["s"] == b"old" and bench.eval("__import__('os').statvfs('/')[3]") == 0
    bench.flash.fill(leave=size)
    bench.run(SAVE.format("x" * size))
    assert len(bench.files["s"]) == size


@pytest.mark.parametrize(
    ("after", "left"),
    [(0, {"s": b"old"}), (1, {"s": b"old", "t": b""}), (2, {"s": b"old", "t": b"new"})],
)
def test_a_power_cut_in_each_write_of_a_replacement(bench, after, left):
    bench.files["s"] = b"old"
    bench.flash.cut_power(after)
    bench.run(
        "import os\n"
        "try:\n"
        "    with open('t', 'w') as f: f.write('new')\n"
        "    os.rename('t', 's')\n"
        "except: pass\n"
        "open('survived', 'w')"
    )
    assert bench.files == left and "os" not in bench.names
    bench.run(SAVE.format("again"))
    assert bench.files["s"] == b"again"
