"""Each recipe runs on a deployed board, and so does the command in its docstring."""

import ast
import math
import re
import shlex
import shutil
import time
from pathlib import Path

import pytest
import serial
from waves import brightest, times

from backlight_tools import boardfile
from backlight_tools._boards.shipped import shipped_path
from backlight_tools.bench import Bench
from backlight_tools.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
RECIPES = {path.stem: path for path in sorted(EXAMPLES.glob("*.py"))}
real_or_not = pytest.mark.parametrize(
    "target", ["bench", pytest.param("interpreter", marks=pytest.mark.slow)], indirect=True
)

# What the recipe needs of the public driver, which turns its backlight on before anything is drawn.
ST7789PY = b"""
import time
WHITE = 0xFFFF
class ST7789:
    def __init__(self, spi, width, height, reset, dc, cs, backlight):
        backlight.value(1)
        time.sleep_ms(100)
    def fill_rect(self, x, y, width, height, colour):
        time.sleep_ms(100)
"""


def docstring(name):
    return ast.get_docstring(ast.parse(RECIPES[name].read_text(encoding="utf-8")))


def board_file(name):
    board = re.search(r"For ([\w.]+\w)", docstring(name))[1]
    return shipped_path(board) or EXAMPLES / board


@pytest.fixture
def pico(target, request):
    """The board that the recipe's first line names. The test is named for the recipe."""
    name = request.node.originalname.removeprefix("test_")
    rig = target(board_file(name))
    rig.files["main.py"] = RECIPES[name].read_bytes()
    yield rig
    assert not rig.errors and not rig.breaches


def shown(pico, after_ms):
    pico.sleep(after_ms)
    return pico.eval(f"{pico.board.lights[0].name}.status()['shown']")


def press(pico, pin):
    pico.wires.drive(pin, 0)
    pico.sleep(100)
    pico.wires.drive(pin, None)
    pico.sleep(100)


@pytest.mark.slow
@real_or_not
def test_display(pico):
    pico.files["st7789py.py"] = ST7789PY
    pico.start()
    pico.sleep(190)
    assert brightest(pico.chip) == 0
    assert 20 < shown(pico, 300) < 80 and shown(pico, 400) == 100
    for _ in range(11):
        press(pico, 3)
    assert shown(pico, 0) == 10
    for _ in range(5):
        press(pico, 2)
    assert [shown(pico, ms) for ms in (9500, 2000, 20_000)] == [60, 10, 0]
    assert pico.eval("led.brightness()") == 60
    press(pico, 2)
    assert shown(pico, 100) == 60


def turn(pico, clicks):
    """Turns the encoder, whose contacts bounce."""
    first, second = (2, 3) if clicks > 0 else (3, 2)
    for _ in range(abs(clicks)):
        for pin, level in ((first, 0), (second, 0), (first, None), (second, None)):
            for each in (level, 0 if level is None else None, level):
                pico.wires.drive(pin, each)
                pico.sleep(0.3)
            pico.sleep(3)
    pico.sleep(80)


@real_or_not
def test_dashboard(pico):
    def assert_real_brightness(percent):
        least = (3 / 95) ** (1 / 3)
        assert pico.chip.duty == pytest.approx(
            95 * (least + (1 - least) * percent / 100) ** 3, 0.002
        )

    pico.wires.drive(5, 0)
    pico.start()
    pico.sleep(3300)
    assert_real_brightness(60)
    turn(pico, 4)
    assert_real_brightness(80)
    pico.wires.drive(4, 0)  # At night, every click still shows.
    for clicks, percent in ((0, 20), (-1, 18.75), (5, 25), (-25, 1.25), (15, 20)):
        turn(pico, clicks)
        assert_real_brightness(percent)
    pico.wires.drive(4, None)
    pico.wires.drive(5, None)
    pico.sleep(2200)
    assert_real_brightness(30)
    turn(pico, -1)
    assert_real_brightness(25)


@pytest.mark.slow
@real_or_not
def test_handheld(pico):
    def levels(*pins):
        return [press(pico, pin) or pico.chip.level for pin in pins]

    pico.wires.feed(28, 2)
    pico.start()
    pico.sleep(100)
    assert levels(*[3] * 3, *[2] * 7) == [2, 1, 1, 2, 3, 4, 5, 6, 7, 7]
    for volts, level in ((3.2, 2), (3.4, 2), (3.6, 7), (3.2, 2)):
        pico.wires.feed(28, volts / 2)
        pico.sleep(100)
        assert pico.chip.level == level
    seen = [pico.sleep(ms) or pico.chip.level for ms in (9300, 2000, 1500)]
    assert seen == [2, 1, 0] and levels(3, 3) == [2, 1]


@pytest.mark.parametrize("target", ["interpreter", "emulator"], indirect=True)
def test_the_pc_steps_the_dashboard_and_clears_its_fault(target, capsys):
    pico = target(board_file("dashboard"), files={"app.py": RECIPES["dashboard"].read_bytes()})
    pico.wires.drive(5, 0)

    def until(condition):
        while not condition():
            assert pico.ms < 60_000
            time.sleep(0.05)

    def backlight(*words):
        capsys.readouterr()
        assert main([*words, "--port", port]) == 0
        said = capsys.readouterr()
        assert not said.err
        return said.out

    with pico.pty() as port:
        with serial.Serial(port) as line:
            line.write(b"exec(open('app.py').read())\r")
        until(lambda: pico.wires.level(8) == 0)
        assert backlight("set", "10+").startswith("panel: 70 %")
        pico.after(0, lambda: pico.chip.inject("output_short"))
        until(lambda: pico.wires.level(8) == 1)
        pico.after(0, pico.chip.repair)
        assert backlight("clear").startswith("panel: off")
        assert "\n  short_circuit (OVP " in backlight("status", "--faults")
        assert backlight("set", "on").startswith("panel: 70 %")
        until(lambda: pico.wires.level(8) == 0)
    assert not pico.breaches


def heat(pico, celsius):
    ohms = 10e3 * math.exp(3950 * (1 / (celsius + 273.15) - 1 / 298.15))
    pico.wires.feed(28, 3.3 * ohms / (ohms + 10e3))


@real_or_not
def test_derating(pico):
    heat(pico, 70)
    pico.start()
    assert shown(pico, 50) == pytest.approx(60, abs=1)
    for celsius, percent in ((25, 100), (85, 20), (95, 0), (85, 0), (75, 40)):
        heat(pico, celsius)
        assert shown(pico, 3500 if celsius == 75 else 2000) == pytest.approx(percent, abs=1), (
            celsius
        )
    for broken, percent in ((3.3, 20), (0, 0)):
        pico.wires.feed(28, broken)
        assert shown(pico, 2000) == percent
    assert pico.eval("panel.brightness()") == 100


@pytest.mark.slow
@real_or_not
def test_battery(pico):
    pico.wires.feed(28, 2)
    pico.start()
    steps = (
        (3.55, 100),
        (3.45, 50),
        (3.65, 50),
        (3.25, 20),
        (3.05, 0),
        (3.25, 0),
        (3.6, 50),
        (4, 100),
    )
    for volts, percent in steps:
        pico.wires.feed(28, volts / 2)
        assert shown(pico, 2000) == percent, volts


@pytest.mark.slow
@real_or_not
def test_ambient(pico):
    pico.wires.feed(28, 0.3)  # Half way from dark to bright, by ratio.
    pico.start()
    assert shown(pico, 2000) == 55
    pico.forget()
    for volts, ms in ((0.1, 300), (0.3, 2000), (0.35, 2000), (0.27, 2000)):
        pico.wires.feed(28, volts)
        pico.sleep(ms)
    assert len({round(high, -3) for _, _, high in pico.chip.periods}) == 1
    pico.wires.feed(28, 3.3)
    assert 60 < shown(pico, 2000) < 90 and shown(pico, 9000) == 100


@real_or_not
def test_monitor(pico):
    pico.wires.pulse(3, 240, 70)
    pico.start()
    assert shown(pico, 1400) == 0
    pico.wires.drive(2, 1)
    assert shown(pico, 500) == 70 and pico.chip.duty == pytest.approx(3 + 0.7 * 92, abs=0.1)
    pico.chip.inject("open_led")
    assert shown(pico, 100) == 0 and pico.wires.level(6) == 1
    pico.chip.repair()
    press(pico, 7)
    assert shown(pico, 500) == 70 and pico.wires.level(6) == 0
    pico.wires.drive(2, 0)
    pico.sleep(20)
    assert pico.chip.state == "standby"


@real_or_not
def test_matched(pico):
    left, right = pico.chips.values()
    pico.start()
    for volts in (3.3, 1.6):
        pico.wires.feed(28, volts)
        pico.sleep(1500)  # The soft start and the fade are over by then.
        assert right.duty == pytest.approx(0.9 * left.duty, rel=0.005) and left.duty > 20
    assert times(pico, 10, 0)[0] == pytest.approx(times(pico, 8, 0)[0], abs=10)
    right.inject("open_led")
    pico.sleep(50)
    assert left.state == right.state == "standby"
    right.repair()
    pico.run("right.clear()")
    pico.sleep(1500)
    assert left.state == right.state == "running"


@real_or_not
def test_sleeper(pico):
    pico.start()
    pico.sleep(1000)
    assert brightest(pico.chip) == 0
    press(pico, 2)
    assert [round(shown(pico, ms), -1) for ms in (300, 4500, 600, 600)] == [100, 100, 50, 0]
    pico.forget()
    pico.sleep(2000)
    assert brightest(pico.chip) == 0


RESETS = ("import machine; machine.reset()", "import machine; machine.soft_reset()")


def started(name, volts=None, keys=""):
    """A recipe that is running on its own board file, with more `keys` for its light."""
    bench = Bench(boardfile.loads(board_file(name).read_text(encoding="utf-8") + keys))
    bench.files.update({"main.py": RECIPES[name].read_bytes(), "st7789py.py": ST7789PY})
    if volts is not None:
        bench.wires.feed(28, volts)
    if name == "dashboard":
        bench.wires.drive(4, 0)
    if name == "monitor":
        bench.wires.drive(2, 1)
        bench.wires.pulse(3, 240, 70)
    bench.start()
    return bench


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize("reset", RESETS)
@pytest.mark.parametrize(
    ("name", "volts"),
    [
        ("derating", 0.494),
        ("battery", 1.7),
        ("display", None),
        ("handheld", 1.6),
        ("ambient", 1.5),
        ("matched", 2.5),
        ("monitor", None),
    ],
)
def test_a_recipe_has_its_light_again_after_a_reset_at_any_moment(name, volts, reset):
    bench = started(name, volts)
    percent = shown(bench, 2000)
    for ms in (0, 5, 150, 400, 1100):
        bench.sleep(ms)
        bench.run(reset)
        assert shown(bench, 0) <= percent + 1
    assert shown(bench, 2000) == pytest.approx(percent, abs=1) and percent > 20
    assert bench.running and not bench.errors and not bench.breaches


@pytest.mark.slow
@pytest.mark.parametrize("reset", RESETS)
def test_no_reset_brightens_a_hot_dashboard_at_night(reset):
    bench = started("dashboard")
    bench.sleep(4000)
    duty = bench.chip.duty
    bench.forget()
    for ms in (0, 5, 150, 400, 1100, 4000):
        bench.run(reset)
        bench.sleep(ms)
    assert max(100 * high / length for _, length, high in bench.chip.periods) < duty + 0.01
    assert bench.chip.duty == pytest.approx(duty) and not bench.errors


@pytest.mark.parametrize("reset", RESETS)
def test_a_sleeper_that_is_reset_while_lit_goes_dark_and_answers_its_button(reset):
    bench = started("sleeper")
    press(bench, 2)
    bench.run(reset)
    assert shown(bench, 300) == 0
    press(bench, 2)
    assert shown(bench, 300) == 100


@pytest.mark.parametrize("reset", RESETS)
def test_a_display_that_has_gone_dark_has_its_light_after_a_reset(reset):
    bench = started("display")
    assert shown(bench, 1000) == 100
    bench.run("idle_ms = DARK_MS - 100")
    assert shown(bench, 1500) == 0
    bench.run(reset)
    assert shown(bench, 1500) == 100


@pytest.mark.parametrize("reset", RESETS)
@pytest.mark.parametrize("name", ["derating", "battery"])
@pytest.mark.parametrize("is_declared", [True, False])
def test_a_reset_does_not_forget_the_hysteresis(name, reset, is_declared):
    bench = started(name, 1.65 if name == "derating" else 2)
    if not is_declared:
        module = bench.files["lib/backlight_board.py"]
        bench.files["lib/backlight_board.py"] = re.sub(rb"caps=\{.*?\}, ", b"", module)
    for celsius, volts in ((95, 3.05), (88, 3.2)):
        heat(bench, celsius) if name == "derating" else bench.wires.feed(28, volts / 2)
        assert shown(bench, 2000) == 0
    bench.forget()
    bench.run(reset)
    assert shown(bench, 3000) == 0 and brightest(bench.chip) == 0


@pytest.mark.parametrize(
    ("name", "volts"), [("derating", 0.2), ("battery", 1.5), ("display", None)]
)
def test_a_stored_light_does_not_flash_before_its_program_has_set_its_cap(name, volts):
    bench = started(name, volts, "" if name == "display" else 'restore = "last"')
    bench.sleep(1000)
    bench.run("on(); save()")
    bench.run("cap('a', 0)")
    bench.sleep(20)
    bench.forget()
    bench.power_cycle()
    bench.sleep(190)
    assert bench.eval("brightness()") == 100 and brightest(bench.chip) == 0


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize(
    ("name", "volts"), [("derating", 1.65), ("ambient", 1.5), ("matched", 2.5), ("monitor", None)]
)
def test_a_recipe_runs_on_through_a_latched_fault_and_a_reset(name, volts):
    bench = started(name, volts)
    percent = shown(bench, 2000)
    bench.chip.inject("open_led")
    bench.sleep(200)
    bench.run(RESETS[0])
    assert shown(bench, 1200) == 0 and bench.running
    bench.chip.repair()
    if name == "derating":
        heat(bench, 70)
    bench.run("clear(); on()")
    assert shown(bench, 2500) == pytest.approx(60 if name == "derating" else percent, abs=1)
    assert not bench.errors


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in RECIPES if "backlight sim" in docstring(name)])
def test_the_command_in_a_docstring_gives_light(name, capsys, monkeypatch, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    command = docstring(name).partition("backlight sim")[2].replace("\\\n", " ")
    assert f"examples/{name}.py" in command and main(["sim", *shlex.split(command)]) == 0
    last = capsys.readouterr().out.rpartition("is still running")[2]
    assert re.search("running, duty|LED current", last)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_a_board_file_passes_check(path):
    assert main(["check", str(path)]) == 0


def test_every_recipe_has_a_test():
    here = {name for name in RECIPES if f"test_{name}" in globals()}
    beside = {name for name in RECIPES if Path(__file__).with_name(f"test_{name}.py").exists()}
    assert here | beside == set(RECIPES)
