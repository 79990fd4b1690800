"""Every public name, argument, status key and flag of the release is still there."""

import importlib
import inspect
import re

import pytest

from backlight_tools.bench import Bench, Emulator
from backlight_tools.cli import main
from release import recorded

NAMES = recorded("names")
EVERY_STATUS = "chip brightness duty effect kept"
NCP_STATUS = f"{EVERY_STATUS} mode level iref_ua inductor_peak_ma"
NCS_STATUS = f"{EVERY_STATUS} state freq fbp_v watched fault ovp_v fbn_v ovp_normal_v"
COMMANDS = """brightness on off toggle brighter dimmer fade blink pulse wait wait_async duty status
    deinit commands"""


def owner(name, request):
    """The module, or an object of the class, that the record calls `name`."""
    if name.startswith("backlight_tools"):
        return importlib.import_module(name)
    if name == "Emulator":
        return Emulator(request.getfixturevalue("image"), "pico_ncp5008", deploy=False)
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
        if old.kind == old.VAR_KEYWORD:
            assert old.kind in [each.kind for each in now.parameters.values()], function
            continue
        new = now.parameters[old.name]
        assert old.default in (old.empty, new.default), (function, old.name)
        if old.kind == old.POSITIONAL_OR_KEYWORD:
            assert (list(now.parameters).index(old.name), new.kind) == (place, old.kind), function
    needed = [old.name for old in then if old.default is old.empty and old.kind != old.VAR_KEYWORD]
    now.bind(**dict.fromkeys(needed))


@pytest.mark.parametrize("name", NAMES)
def test_names_and_signatures(name, request):
    found = owner(name, request)
    assert [member for member in NAMES[name] if not hasattr(found, member)] == []
    for member, signature in NAMES[name].items():
        if signature:
            assert_takes_the_same_calls(getattr(found, member), signature)


@pytest.mark.parametrize(
    ("board", "keys", "names"),
    [
        ("pico_ncp5008", NCP_STATUS, "led level NCP5008 Pin"),
        ("pico_ncp5009", f"{NCP_STATUS} photo_ua", "led level photo NCP5009 Pin"),
        ("pico_ncs29001", NCS_STATUS, "panel fault faults clear NCS29001 Fault Pin"),
    ],
)
def test_status_keys_and_the_names_at_the_prompt(board, keys, names):
    bench = Bench(board)
    assert set(keys.split()) - set(bench.eval("status()")) == set()
    assert set(f"{COMMANDS} {names}".split()) - set(bench.names) == set()


@pytest.mark.parametrize(("command", "flags"), recorded("flags").items(), ids=recorded("flags"))
def test_commands_and_flags(command, flags, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert set(flags) - set(re.findall(r"-[\w-]+", capsys.readouterr().out)) == set()
