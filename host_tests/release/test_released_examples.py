"""Each release's examples, unchanged, on today's library and that release's board files."""

import json
from types import SimpleNamespace

import pytest

from backlight_tools.bench import Bench
from release import FIRST, SECOND, THIRD, each_release

first_two = pytest.mark.parametrize("release", [FIRST, SECOND], ids=str)
third = pytest.mark.parametrize("release", [THIRD], ids=str)


@pytest.fixture
def start(release, request):
    """Starts the example that the test is named for. Those of 0.3.0 need a deployed board."""
    started = []

    def start(board, **stand_ins):
        bench = Bench(release.board_file(board), deploy=release is THIRD)
        for name, stand_in in stand_ins.items():
            bench.supply(name, stand_in)
        name = request.node.originalname.removeprefix("test_")
        bench.start(release.checkout / "examples" / f"{name}.py")
        started.append(bench)
        return bench

    yield start
    assert not any(bench.errors or bench.breaches for bench in started)


def shown(bench, light, after_ms):
    """The light's brightness by its own account, with which its chip has to agree."""
    bench.sleep(after_ms)
    percent = bench.eval(f"{light}.status()['shown']")
    assert (bench.chips[light].mean_light(20) > 1e-3) == (percent > 0)
    return percent


def with_volts(bench, light, volts, ms):
    bench.wires.feed(28, volts)
    return shown(bench, light, ms)


def press(bench, pin):
    bench.wires.drive(pin, 0)
    bench.sleep(100)
    bench.wires.drive(pin, None)
    bench.sleep(300)


@first_two
def test_knob(start):
    bench = start("pico_ncp5008_stepless")
    seen = [with_volts(bench, "led", volts, 200) for volts in (1.65, 0.02, 3.27)]
    assert seen == [50, 0, 100]


@first_two
def test_buttons(start):
    bench, seen = start("pico_ncp5008"), []
    for pin in (2, 2, 3, 3):
        press(bench, pin)
        seen.append(shown(bench, "led", 0))
    assert 0 == seen[3] < seen[0] == seen[2] < seen[1]


@first_two
@pytest.mark.slow
def test_idle(start):
    bench = start("pico_ncs29001")
    assert [shown(bench, "panel", ms) for ms in (9000, 4000)] == [80, 10]
    press(bench, 2)
    assert shown(bench, "panel", 0) == 80


@first_two
@pytest.mark.slow
def test_light_sensor(start):
    bench = start("pico_ncs29001")
    seen = [with_volts(bench, "panel", volts, 8000) for volts in (0, 3.3)]
    assert seen == pytest.approx([1, 100], abs=0.1)
    assert bench.chip.duty == pytest.approx(76.8, abs=0.2)  # Its ceiling of 90.


@first_two
def test_fault_alarm(start, capsys):
    bench = start("pico_two_lights")
    assert shown(bench, "panel", 500) == 60
    bench.chip.inject("open_led")
    assert shown(bench, "panel", 4500) == 0
    assert capsys.readouterr().out.count("panel: no_feedback") == 3
    assert bench.chips["keypad"].mean_light(1000) == pytest.approx(0.2, abs=0.02)


@first_two
def test_async_fades(start):
    bench = start("pico_two_lights")
    assert shown(bench, "panel", 4000) == 50 and not bench.running
    keypad = bench.chips["keypad"]
    assert ([frame.pulses for frame in keypad.frames].count(7), keypad.level) == (3, 2)


@third
@pytest.mark.slow
def test_ambient(start):
    bench = start("pico_ncs29001")
    assert with_volts(bench, "panel", 0.01, 2000) == 10
    assert with_volts(bench, "panel", 3.3, 12_000) == 100


@third
@pytest.mark.slow
def test_battery(start):
    bench = start("pico_ncp5008_stepless")
    seen = [with_volts(bench, "led", cell / 2, 2000) for cell in (4, 3.45, 3.65, 3.05, 4)]
    assert seen == [100, 50, 50, 0, 100]


@third
@pytest.mark.slow
def test_derating(start):
    bench = start("pico_ncs29001")
    at_25_70_95_and_25_celsius = (1.65, 0.494, 0.246, 1.65)
    seen = [with_volts(bench, "panel", volts, 4000) for volts in at_25_70_95_and_25_celsius]
    assert seen == pytest.approx([100, 60, 0, 100], abs=1)


@third
@pytest.mark.slow
def test_display(start):
    def driver(*_, backlight, **__):
        backlight.value(1)
        return SimpleNamespace(fill_rect=lambda *_: None)

    bench = start("pico_ncp5008_stepless", st7789py=SimpleNamespace(ST7789=driver, WHITE=0xFFFF))
    assert shown(bench, "led", 1000) == 100
    press(bench, 3)
    assert [shown(bench, "led", ms) for ms in (0, 11_000)] == [90, 10]
    press(bench, 2)
    assert shown(bench, "led", 0) == 90


@third
def test_matched(start):
    bench = start("matched")
    assert with_volts(bench, "left", 3.3, 1500) == shown(bench, "right", 0) == 100
    bench.chips["right"].inject("open_led")
    assert shown(bench, "left", 100) == 0


@third
def test_monitor(start):
    bench = start("monitor")
    bench.wires.pulse(3, 240, 70)
    bench.wires.drive(2, 1)
    assert shown(bench, "panel", 1900) == 70
    bench.chip.inject("open_led")
    assert (shown(bench, "panel", 100), bench.wires.level(6)) == (0, 1)
    bench.chip.repair()
    press(bench, 7)
    assert (shown(bench, "panel", 500), bench.wires.level(6)) == (70, 0)


@third
def test_home_assistant(start, mocker):
    client, inbox = mocker.Mock(), [b'{"state": "ON", "brightness": 50}']
    client.check_msg = lambda: inbox and client.set_callback.call_args.args[0](b"", inbox.pop())
    simple = SimpleNamespace(MQTTClient=mocker.Mock(return_value=client), MQTTException=OSError)
    bench = start("pico_ncs29001", network=mocker.Mock(), broker=simple)
    bench.files["lib/umqtt/simple.py"] = b"from broker import MQTTClient, MQTTException"
    assert shown(bench, "panel", 2000) == 50
    topic, state = client.publish.call_args.args
    assert topic.endswith("/state")
    assert json.loads(state) == {"state": "ON", "brightness": 50, "color_mode": "brightness"}


@each_release
def test_every_example_has_a_test(release):
    names = {f"test_{path.stem}" for path in (release.checkout / "examples").glob("*.py")}
    assert names and names <= set(globals())
