"""What our block in boot.py runs: the pins first, then the lights, or else the reason why not."""

import pytest
from lit import WATCHED, light_up
from waves import board, times

from backlight_tools import boardfile
from backlight_tools._device import image as _image
from backlight_tools.bench import Bench, BoardError, Emulator

DAMAGE = {
    "lib/backlight/": ({}, "deploy again.*ImportError"),
    "lib/": ({}, "deploy again.*no module named 'backlight_board'"),
    "hidden": ({"backlight.py": b"mine = 1"}, r"backlight\.py hides the library"),
    "hidden board": ({"backlight_board.py": b"1 / 0"}, r"backlight_board\.py hides the library"),
    "torn": ({"lib/backlight_board.py": b"def"}, "deploy again.*SyntaxError"),
}


def test_the_block_is_a_few_short_lines_and_the_same_for_every_board():
    (block,) = {_image.start_files(boardfile.load(b))["boot.py"] for b in boardfile.shipped()}
    assert len(block.splitlines()) <= 6 and max(map(len, block.splitlines())) < 80


@pytest.mark.parametrize("damage", DAMAGE)
def test_without_the_library_the_lights_go_dark_and_say_why(real_interpreter, damage, capsys):
    pico = light_up(real_interpreter("pico_two_lights"), "brightness(60); keypad.level(5)")
    files, words = DAMAGE[damage]
    for name in [name for name in pico.files if name.startswith(damage)]:
        del pico.files[name]
    pico.files.update(files | {"boot.py": pico.files["boot.py"] + b"mine = 2\n"})
    pico.soft_reset()
    pico.sleep(30)
    assert [chip.light for chip in pico.chips.values()] == [0, 0] and not pico.breaches
    assert "backlight: " in capsys.readouterr().out
    for command in ("off()", "keypad.level(3)"):
        with pytest.raises(BoardError, match=words):
            pico.run(command)
    assert pico.eval("mine, isinstance(backlight_error, Exception)") == (2, True)


@pytest.mark.parametrize("name", boardfile.shipped())
def test_every_command_says_why(name):
    bench = Bench(name)
    commands = {name for name, value in bench.names.items() if callable(value) and name.islower()}
    commands.remove("__repl_print__")
    del bench.files["lib/backlight_board.py"]
    bench.soft_reset()
    assert commands - set(bench.names) == set()


def test_without_our_boot_module_the_users_lines_still_run(capsys):
    bench = Bench("pico_ncp5008")
    del bench.files["_backlight_boot.py"]
    bench.files["boot.py"] += b"mine = 1\n"
    bench.soft_reset()
    assert "deploy again: no module named '_backlight_boot'" in capsys.readouterr().out
    assert bench.eval("mine") == 1


def test_ctrl_c_darkens_the_lights_and_ends_the_boot():
    bench = light_up(Bench("pico_ncp5008"), "level(5)", 10)
    bench.files["boot.py"] += b"mine = 1\n"
    bench.after(50, bench.ctrl_c)
    bench.soft_reset()
    assert isinstance(bench.errors.pop(), KeyboardInterrupt)
    assert bench.chip.light == 0 and "mine" not in bench.names
    with pytest.raises(RuntimeError, match="KeyboardInterrupt"):
        bench.run("on()")


def test_the_boot_modules_are_not_kept(real_interpreter):
    pico = real_interpreter("pico_two_lights")
    assert pico.eval("[name for name in __import__('sys').modules if '_backlight' in name]") == []
    assert pico.eval("[name for name in globals() if name[0] == '_' and name[:2] != '__']") == []


@pytest.mark.slow
@pytest.mark.parametrize("compiled", [True, False], ids=["compiled", "source"])
def test_a_panel_on_pwm_is_in_standby_within_25_ms_on_the_emulated_board(image, compiled):
    panel = board(WATCHED + " pio=false")
    start_files = _image.start_files(panel, compiled=compiled)
    library = _image.library(compiled=True)
    pico = light_up(Emulator(image, panel, deploy=False, files=library | start_files), ms=100)
    start = pico.ms
    pico.soft_reset()
    assert times(pico, 8, 1)[0] - start < 25
