"""A deploy leaves a board as it found it: its caps, its faults, what it stores, and its program."""

import time
from pathlib import Path

import pytest
import serial
from board_files import toml
from deploying import contents, deploy, put, remove
from lit import assert_undisturbed, light_up
from release import THIRD, each_release

from backlight_tools._device import image as _image
from backlight_tools._device.flash import Flash
from backlight_tools.bench import Emulator

PANEL = {"chip": "NCS29001", "stby": 8, "pwm": 9, "ovp": 26, "fbn": 27, "v_ovp": 1}
HERE, THERE = ({"chip": "NCP5008", "cs": cs, "clock": cs + 1} for cs in (10, 2))
LAST = {"restore": "last", "brightness": 100}
LOOP = "import time\nversion = %d\nwhile True: time.sleep_ms(50)\n"


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("main.py").write_text("version = 2\n")


def board(**lights):
    Path("board.toml").write_text(toml(**lights))
    return "board.toml"


def age_the_library(pico):
    pico.files["lib/backlight/_gone.py"] = b""


def brightest(pico):
    """The most light that any chip has given since forget()."""
    pico.sleep(500)
    for chip in pico.chips.values():
        chip.catch_up()
    return max((light for c in pico.chips.values() for _, light in c.history), default=0)


@pytest.mark.parametrize("change", ["nothing", "main.py", "the board file", "the library"])
def test_a_hot_panel_stays_dark_until_its_program_says_otherwise(real_interpreter, change):
    pico = real_interpreter(board(panel=PANEL | {"brightness": 100}))
    pico.run("cap('night', 50); cap('heat', 0)")
    pico.sleep(100)
    pico.forget()
    if change == "the board file":
        board(panel=PANEL | {"brightness": 100, "freq": 250})
    elif change == "the library":
        age_the_library(pico)
    for _ in range(2):
        assert deploy(pico, "board.toml", *["main.py"] * (change != "nothing")) == 0
        assert brightest(pico) == 0
        age_the_library(pico)
    pico.run("cap('heat', 100)")
    pico.sleep(300)
    assert pico.eval("panel.status()['shown']") == 100 and pico.chip.state == "running"


@pytest.mark.slow
def test_a_lit_capped_panel_is_updated_on_the_emulated_board(image, capsys):
    pico = Emulator(image, board(panel=PANEL | {"brightness": 100}))
    pico.run("cap('heat', 40)")
    pico.sleep(400)
    duty = pico.chip.duty

    def update():
        pico.forget()
        assert deploy(pico, "board.toml", "main.py") == 0
        pico.sleep(400)
        assert pico.chip.state == "running" and not pico.breaches
        assert max(high / length for _, length, high in pico.chip.periods) * 100 < duty + 0.1
        assert pico.chip.duty == pytest.approx(duty, abs=0.1)
        return [event for _, event in pico.chip.events]

    assert update() == [] and pico.eval("version") == 2
    age_the_library(pico)
    board(panel=PANEL | {"brightness": 90})
    assert update() == ["STBY high", "STBY low"] and pico.eval("version, brightness()") == (2, 90)
    Path("main.py").write_text("import missing")
    assert deploy(pico, "board.toml", "main.py") == 1
    assert "no module named 'missing'" in capsys.readouterr().err
    assert pico.eval("panel.status()['shown']") == 40


@pytest.mark.parametrize("closing", [False, True])
def test_the_start_of_main_counts_as_a_hard_reset_and_no_other_does(real_interpreter, closing):
    pico = real_interpreter(board(led=HERE))
    Path("main.py").write_text("on()")
    for words, shown in (((), 100), (("--no-start",), 20)):
        pico.run("cap('idle', 20)")
        if closing:
            age_the_library(pico)
        assert deploy(pico, "board.toml", "main.py", *words) == 0
        assert pico.eval("on(), led.status()['shown']") == (None, shown)


def test_a_new_program_does_not_show_on_a_panel_with_declared_caps(real_interpreter):
    Path("board.toml").write_text(toml(panel=PANEL) + "\ncaps.heat = 0")
    pico = real_interpreter("board.toml")
    light_up(pico, "cap('heat', 60); on()")
    Path("main.py").write_text("import time\non()\ntime.sleep_ms(100)\ncap('heat', 60)")
    assert deploy(pico, "board.toml", "main.py") == 0
    pico.sleep(200)
    assert_undisturbed(pico)


def test_a_cap_that_a_program_calls_enable_outlasts_a_deploy(real_interpreter):
    pico = real_interpreter(board(led=HERE | {"brightness": 100}))
    pico.run("cap('enable', 20)")
    age_the_library(pico)
    assert deploy(pico, "board.toml") == 0 and pico.eval("led.status()['shown']") == 20


def test_a_cap_comes_through_an_upgrade(real_interpreter):
    files = THIRD.flash("pico_ncs29001")
    pico = real_interpreter("pico_ncs29001", deploy=False, files=files)
    pico.run("brightness(100); cap('heat', 20)")
    assert deploy(pico, board(panel=PANEL | {"brightness": 100})) == 0
    assert pico.eval("brightness(), panel.status()['shown']") == (100, 20)
    assert pico.eval("on(), panel.status()['shown']") == (None, 20)


def test_a_cap_outlasts_a_deploy_that_is_cut_short_and_the_program_comes_back(
    real_interpreter, mocker
):
    pico = real_interpreter(board(led=HERE | {"brightness": 100}))
    pico.run("cap('heat', 0)")
    pico.forget()
    age_the_library(pico)
    patch = mocker.patch.object(Flash, "store", side_effect=KeyboardInterrupt)
    assert deploy(pico, "board.toml", "main.py") == 130
    mocker.stop(patch)
    pico.soft_reset()
    assert deploy(pico, "board.toml", "main.py") == 0
    assert brightest(pico) == 0 and pico.eval("version, brightness()") == (2, 100)
    assert set(pico.files) == {*_image.files(pico.board, compiled=False), "main.py"}


def test_a_cap_is_not_lost_behind_a_followers(real_interpreter):
    pico = real_interpreter(board(panel=PANEL | {"follow_enable": 2}))
    pico.run("cap('heat', 20)")
    assert pico.eval("panel.status()['caps']") == {"enable": 0, "heat": 20}
    assert deploy(pico, "board.toml", "main.py") == 0
    pico.wires.drive(2, 1)
    pico.sleep(300)
    assert pico.eval("brightness(), panel.status()['shown']") == (100, 20)
    pico.run("cap('heat', 100)")
    assert pico.eval("panel.status()['caps']") == {}


def test_a_cap_follows_its_light_to_other_pins(real_interpreter):
    pico = real_interpreter(board(a=HERE, b=THERE))
    pico.run("a.cap('heat', 20)")
    assert deploy(pico, board(a=THERE, b=HERE)) == 0
    assert pico.eval("a.status()['caps'], b.status()['caps']") == ({"kept": 20}, {})


def test_a_pico_2_gets_its_cap_again_or_a_warning(real_interpreter, capsys):
    pico = real_interpreter(board(led=HERE | {"brightness": 100}), mcu="RP2350")
    pico.run("cap('heat', 0)")
    assert deploy(pico, "board.toml", "main.py", "--force", "--no-start") == 0
    assert pico.eval("led.status()['caps']") == {"heat": 0} and not pico.chip.light
    assert deploy(pico, "board.toml", "--force") == 0
    assert "cannot keep a cap" in capsys.readouterr().out


def test_the_programs_own_scratch_words_stay_and_remove_leaves_none_of_ours(deployed):
    words = "[__import__('machine').mem32[0x4005800C + 4 * n] for n in range(8)]"
    deployed.run("__import__('machine').mem32[0x4005800C] = 1234; cap('heat', 20)")
    assert deploy(deployed, "pico_ncp5008_local") == 0 and remove(deployed) == 0
    assert deployed.eval(words) == [1234] + [0] * 7


def test_a_latched_fault_outlasts_a_new_program(real_interpreter):
    pico = real_interpreter(board(panel=PANEL | {"brightness": 100}))
    pico.sleep(1000)
    pico.chip.vary(v_out=pico.chip.v_out * 21 / 24)
    pico.sleep(1000)
    assert pico.eval("fault()") == "shorted_leds"
    pico.forget()
    assert deploy(pico, "board.toml", "main.py") == 0
    assert brightest(pico) == 0 and pico.eval("version, fault()") == (2, "shorted_leds")


@pytest.mark.slow
def test_a_dim_panel_runs_on_while_large_files_arrive(real_interpreter):
    pico = real_interpreter(board(panel=PANEL | {"brightness": 1}))
    put(Path("data"), {"big": bytes(60_000)} | {f"small{n}": b"x" for n in range(20)})
    pico.sleep(2000)
    pico.forget()
    assert deploy(pico, "board.toml", "main.py", "data") == 0
    assert (pico.chip.state, pico.chip.events, pico.eval("fault()")) == ("running", [], None)


@pytest.mark.parametrize("closing", [False, True])
def test_a_change_that_is_pending_is_stored_first(real_interpreter, closing):
    pico = real_interpreter(board(led=HERE | {"restore": "last"}))
    pico.run("on(); save(); off()")
    pico.forget()
    if closing:
        age_the_library(pico)
    assert deploy(pico, "board.toml", "main.py") == 0
    pico.power_cycle()
    assert brightest(pico) == 0


@pytest.fixture
def stored(real_interpreter):
    """Light a is stored as off, and b at 40."""
    pico = real_interpreter(board(a=HERE | LAST, b=THERE | LAST))
    pico.run("a.off(); b.brightness(40)")
    return pico


@pytest.mark.parametrize(
    ("lights", "brightnesses"),
    [
        ({"a": THERE, "b": HERE}, [0, 40]),
        ({"left": HERE, "right": THERE}, [0, 40]),
        ({"a": HERE | {"cs": 14}, "new": THERE | {"cs": 10}}, [0, 100]),
        ({"a": THERE}, [0]),
    ],
    ids=["swapped", "renamed", "moved for another", "onto another's pins"],
)
def test_a_stored_brightness_stays_with_its_light(stored, lights, brightnesses):
    assert deploy(stored, board(**{name: keys | LAST for name, keys in lights.items()})) == 0
    stored.power_cycle()
    assert [stored.eval(f"{name}.brightness()") for name in lights] == brightnesses


@pytest.mark.slow(but_every=3)
@pytest.mark.parametrize("step", range(6))
def test_a_swap_that_is_cut_at_any_step_loses_no_stored_brightness(stored, step):
    steps = iter(range(99))

    def cutting(method):
        def cut(*arguments):
            if next(steps) == step:
                raise KeyboardInterrupt
            method(*arguments)

        return cut

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Flash, "store", cutting(Flash.store))
        patch.setattr(Flash, "rename", cutting(Flash.rename))
        assert deploy(stored, board(a=THERE | LAST, b=HERE | LAST)) == 130
    stored.power_cycle()
    assert stored.chips["a"].level == 0
    assert deploy(stored, "board.toml") == 0
    assert stored.eval("a.brightness(), b.brightness()") == (0, 40)


def test_only_a_board_that_was_deployed_on_these_pins_is_started(pico, capsys):
    def starts(*words):
        assert deploy(pico, *words) == 0
        said = capsys.readouterr().out
        has_run = pico.eval("'version' in globals()")
        assert ("Started main.py" in said, "To start main.py" in said) == (has_run, not has_run)
        return has_run

    assert not starts(board(led=HERE), "main.py")
    assert starts("board.toml")
    assert not starts("board.toml", "--no-start")
    assert starts(board(lamp=HERE | {"ceiling": 80}))
    assert not starts(board(lamp=HERE | {"clock": 12}))
    assert not starts(board(lamp=HERE | {"clock": 12}, second=THERE))


@each_release
def test_a_board_that_a_release_deployed_is_started(real_interpreter, release):
    path, files = release.board_file("pico_two_lights"), release.flash("pico_two_lights")
    pico = real_interpreter(path, deploy=False, files=files)
    assert deploy(pico, path, "main.py") == 0 and pico.eval("version") == 2


@pytest.mark.slow
def test_an_endless_program_is_left_running(real_interpreter):
    pico = real_interpreter("pico_ncp5008", files={"main.py": (LOOP % 1).encode()})
    Path("main.py").write_text(LOOP % 2)
    assert deploy(pico, "pico_ncp5008", "main.py") == 0
    pico.sleep(100)
    assert pico.running and pico.eval("version") == 2


@pytest.mark.parametrize(
    ("program", "words"),
    [
        ("import missing", "ImportError: no module named 'missing'"),
        ("import time\nprint('>>> ')\ntime.sleep(1)\nraise OSError('two\\nlines')", "two\nlines"),
        ("def", "SyntaxError"),
    ],
)
def test_a_program_that_dies_at_once_is_reported(deployed, program, words, capsys):
    Path("main.py").write_text(program)
    assert deploy(deployed, "pico_ncp5008", "main.py", "--force") == 1
    said = capsys.readouterr().err
    assert words in said and 'main.py", line' in said and "main.py died" in said
    assert contents(deployed.flash)["main.py"] == program.encode()


def test_an_error_that_the_program_catches_is_no_death(deployed):
    catching = "def f():\n try: 1 / 0\n except Exception as e: sys.print_exception(e)\n"
    Path("main.py").write_text(f"import sys\n{catching}f()")
    assert deploy(deployed, "pico_ncp5008", "main.py") == 0


@pytest.mark.parametrize("command", [deploy, remove])
def test_a_refusal_gives_the_program_back(real_interpreter, command):
    files = {"main.py": b"version = 1", "lib/backlight/tft.py": b""}
    pico = real_interpreter("pico_ncp5008", files=files)
    pico.run("del version; level(3)")
    assert command(pico) == 1 and pico.eval("version, level()") == (1, 3)


def test_remove_gives_the_program_back_if_it_finds_nothing(pico):
    put(pico.flash, {"main.py": b"version = 1"})
    assert remove(pico) == 0 and pico.eval("version") == 1


def test_a_light_that_the_program_made_is_not_left_to_run_on_by_itself(deployed):
    chip = deployed.wire("NCS29001", "own", stby=8, pwm=9, pio=False)
    deployed.run("import backlight; backlight.NCS29001(8, 9, pio=False).brightness(50)")
    deployed.sleep(200)
    assert chip.state == "running" and deploy(deployed, "pico_ncp5008", "main.py") == 0
    deployed.sleep(100)
    assert chip.state == "standby"


def test_a_light_may_be_called_backlight_error(pico):
    assert deploy(pico, board(backlight_error=HERE)) == 0
    pico.run("backlight_error.level(2)")
    assert pico.chip.level == 2


def test_a_pwm_lights_night_and_its_stored_brightness_follow_it(real_interpreter, tmp_path):
    board, keys = tmp_path / "board.toml", {"chip": "PWM", "pwm": 10, "restore": "last"}
    board.write_text(toml(lamp=keys))
    pico = real_interpreter(board)
    pico.run("brightness(80); ceiling(25)")
    duty = pico.eval("duty()")
    board.write_text(toml(lamp=keys | {"pwm": 12}))
    assert deploy(pico, board) == 0
    assert pico.eval("brightness(), cap('kept'), duty()") == (80, 20, duty)


def test_a_boot_py_that_never_ends_is_interrupted(real_interpreter):
    pico = real_interpreter("pico_led", deploy=False)
    pico.files["boot.py"] = b"import time\nwhile True: time.sleep_ms(10)"
    with pico.pty() as port, serial.Serial(port, timeout=60) as line:
        line.write(b"\x04")
        assert line.read_until(b"soft reboot\r\n").endswith(b"soft reboot\r\n")
        time.sleep(0.3)
        line.write(b"\x03")
        assert b"KeyboardInterrupt" in line.read_until(b">>> ")
