"""Every public name, argument, status key and flag of the releases is still there."""

import importlib
import inspect
import re

import pytest

from backlight_tools._boards import keys
from backlight_tools.bench import Bench, Emulator
from backlight_tools.cli import main
from release import RELEASES, SECOND


def each_entry(record):
    """A case for each entry of a record, in each release."""
    return [
        pytest.param(name, entry, id=f"{release}-{name}")
        for release in RELEASES
        for name, entry in release.recorded(record).items()
    ]


def owner(name, request):
    """The module, or an object of the class, that the record calls `name`."""
    if name.startswith("backlight_tools"):
        return importlib.import_module(name)
    if name == "Emulator":
        return Emulator(request.getfixturevalue("image"), "pico_ncp5008", deploy=False)
    if name == "Interpreter":
        return request.getfixturevalue("real_interpreter")("pico_ncp5008", deploy=False)
    if name == "NCP5009":
        return Bench("pico_ncp5009").eval("led")
    bench = Bench("pico_two_lights")
    if name == "Fault":
        bench.run("on()")
        bench.sleep(400)
        bench.chip.inject("open_led")
        bench.sleep(50)
        return bench.eval("faults()[0]")
    return {
        "backlight": bench.load("backlight"),
        "NCP5008": bench.eval("keypad"),
        "NCS29001": bench.eval("panel"),
        "Bench": bench,
        "NcpModel": bench.chips["keypad"],
        "NcsModel": bench.chips["panel"],
        "wires": bench.wires,
        "adc": bench.adc,
        "flash": bench.flash,
        "i2c": bench.i2c(0x3C),
        "spi": bench.spi(0),
        "uart": bench.uart(0),
        "Board": bench.board,
        "NcsLight": bench.board.lights[0],
        "NcpLight": bench.board.lights[1],
    }[name]


def assert_takes_the_same_calls(function, released):
    now = inspect.signature(function)
    then = inspect.signature(eval(f"lambda {released[1:-1]}: None")).parameters.values()
    if any(each.kind == each.VAR_POSITIONAL for each in now.parameters.values()):
        return
    for place, old in enumerate(then):
        if old.kind in (old.VAR_KEYWORD, old.VAR_POSITIONAL):
            assert old.kind in [each.kind for each in now.parameters.values()], function
            continue
        new = now.parameters[old.name]
        assert old.default in (old.empty, ..., new.default), (function, old.name)
        if old.kind == old.POSITIONAL_OR_KEYWORD:
            assert (list(now.parameters).index(old.name), new.kind) == (place, old.kind), function
    needed = [old.name for old in then if old.default is old.empty and old.kind != old.VAR_KEYWORD]
    now.bind(**dict.fromkeys(needed))


@pytest.mark.parametrize(("name", "members"), each_entry("names"))
def test_names_and_signatures(name, members, request):
    found = owner(name, request)
    assert [member for member in members if not hasattr(found, member)] == []
    for member, signature in members.items():
        if signature:
            assert_takes_the_same_calls(getattr(found, member), signature)


@pytest.mark.parametrize("board", SECOND.recorded("prompt"))
def test_status_keys_and_the_names_at_the_prompt(board):
    """0.1.0 had none that 0.2.0 lacked."""
    bench, had = Bench(board), SECOND.recorded("prompt")[board]
    assert set(had["status"]) - set(bench.eval("status()")) == set()
    assert set(had["names"]) - set(bench.names) == set()


def test_the_keys_of_a_board_file():
    now = keys.CHIPS | {"limits": keys.LIMITS}
    for table, had in SECOND.recorded("keys").items():
        assert set(had) - set(now[table]) == set()


def test_the_simulators_own_commands():
    calls = (
        "sleep(ms=1); press(pin=2, ms=1, level=0); hold(pin=2, level=0); release(pin=2)",
        "turn(pin=28, percent=50); feed(pin=28, volts=1); report(); soft_reset(); power_cycle()",
        "inject(fault='open_led', light='panel'); repair(light='panel')",
        "drift(share=0.01, ms=0, light='panel')",
    )
    assert main(["sim", "pico_two_lights", "--settle", "0", *(f"-c{each}" for each in calls)]) == 0
    assert main(["sim", "pico_ncp5009", "-c", "ambient(lux=10, light='led')", "-c", "exit()"]) == 0


def test_the_options_of_pytest(pytestconfig):
    for flag in ("--bench-target", "--bench-firmware"):
        assert pytestconfig.getoption(flag) is not None


@pytest.mark.parametrize(("command", "flags"), each_entry("flags"))
def test_commands_and_flags(command, flags, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert set(flags) - set(re.findall(r"-[\w-]+", capsys.readouterr().out)) == set()
