"""restore= carries a light through a power cut, and spares the flash."""

import itertools

import pytest
from lit import WATCHED, assert_undisturbed, light_up
from waves import board, brightest

from backlight_tools.bench import Bench

FILE = "backlight_state/0-10"


def deployed(mode="last", keys=""):
    return Bench(board(f"cs=10 clock=11 local=12 restore='{mode}' {keys}", "NCP5008"))


def stored(mode="last", command="brightness(40)", ms=70_000):
    bench = deployed(mode)
    bench.run(command)
    bench.sleep(ms)
    return bench


def after_a_power_cut(bench, reader="brightness()"):
    bench.power_cycle()
    assert not bench.errors
    return bench.eval(reader)


@pytest.mark.parametrize(
    ("mode", "command", "at_power_up"),
    [
        ("last", "brightness(40)", 40),
        ("last", "brightness(40); off()", 0),
        ("on", "brightness(40)", 40),
        ("on", "brightness(40); off()", 40),
        ("off", "brightness(40)", 0),
        ("last", "fade(40, 8000)", 40),
    ],
)
def test_each_mode_at_power_up(mode, command, at_power_up):
    bench = stored(mode, command)
    bench.forget()
    assert after_a_power_cut(bench) == at_power_up
    assert (bench.chip.light > 0) == bool(at_power_up)
    assert bench.eval("on(), brightness()") == (None, 40)


@pytest.mark.parametrize(("reader", "value"), [("level", 3), ("duty", 12.5)])
def test_a_level_or_a_duty_comes_back_as_such(reader, value):
    assert after_a_power_cut(stored(command=f"{reader}({value})", ms=6100), f"{reader}()") == value


@pytest.mark.parametrize(
    ("mode", "keys", "percent"),
    [("last", "", 0), ("last", "brightness=30", 30), ("on", "", 100), ("off", "brightness=30", 0)],
)
def test_a_light_that_nobody_changes_writes_nothing(mode, keys, percent):
    bench = deployed(mode, keys)
    for reset in (bench.soft_reset, bench.power_cycle, bench.soft_reset):
        assert bench.eval("brightness()") == percent
        reset()
        bench.sleep(70_000)
    assert bench.flash.writes == 0


def test_without_restore_nothing_is_written():
    bench = Bench("pico_ncp5008")
    bench.run("brightness(40)")
    bench.sleep(70_000)
    assert bench.flash.writes == 0


def test_nothing_is_written_until_the_light_has_been_steady_for_five_seconds():
    bench = deployed()
    for percent in range(1, 7):
        bench.run(f"brightness({percent})")
        bench.sleep(4900)
    bench.run("fade(80, 20_000)")
    bench.sleep(24_900)
    assert bench.flash.writes == 0
    bench.sleep(2500)
    assert FILE in bench.files


@pytest.mark.parametrize(
    ("mode", "command"),
    [
        ("last", "brightness(40)"),
        ("last", "brightness(9); off(); brightness(40)"),
        ("last", "blink(count=3)"),
        ("on", "off()"),
        ("off", "off()"),
    ],
)
def test_what_would_change_nothing_at_power_up_is_not_written(mode, command):
    bench = stored(mode)
    writes = bench.flash.writes
    bench.run(command)
    bench.sleep(70_000)
    bench.soft_reset()
    bench.sleep(70_000)
    assert bench.flash.writes == writes


@pytest.mark.parametrize("start_ms", [0, 2**30 - 100_000], ids=["early", "at_the_tick_wrap"])
def test_a_stream_of_changes_is_held_to_one_write_a_minute(start_ms):
    bench = deployed()
    bench.sleep(start_ms)
    written = {}
    for step in range(40):
        bench.run(f"brightness({step + 1})")
        for _ in range(80):
            bench.sleep(100)
            written.setdefault(bench.files.get(FILE), bench.ms)
    moments = list(written.values())[1:]
    gaps = [later - earlier for earlier, later in itertools.pairwise(moments)]
    assert gaps[:2] == pytest.approx([8000, 8000], abs=500) and len(gaps) >= 6
    for minutes, moment in enumerate(moments[2:]):
        assert moment - moments[0] >= 60_000 * minutes - 200
    bench.sleep(62_000)
    assert after_a_power_cut(bench) == 40


@pytest.mark.parametrize("effect", ["", "; pulse()"])
def test_a_light_that_is_never_steady_is_stored_within_a_minute(effect):
    bench = stored(command="brightness(30)")
    for step in range(20):
        bench.run(f"brightness({70 + step % 2}){effect}")
        bench.sleep(3000)
    assert after_a_power_cut(bench) in (70, 71)


def test_a_booking_does_not_outlast_a_reset():
    bench = deployed()
    bench.sleep(540_000)
    bench.run("brightness(40); save(); import machine; machine.reset()")
    bench.run("brightness(70)")
    bench.sleep(5300)
    assert after_a_power_cut(bench) == 70


@pytest.mark.parametrize("handler", ["None", "lambda _: save()"])
@pytest.mark.parametrize("ms", [1, 60, 110])
def test_a_fault_that_breaks_into_save_is_stored_too(target, ms, handler):
    pico = light_up(target(board(WATCHED + " restore='last'")), f"on_fault({handler}); on()", 150)
    pico.after(ms, lambda: pico.chip.inject("open_led"))
    pico.run("save()")
    pico.sleep(500)
    pico.power_cycle()
    assert pico.eval("brightness(), len(faults())") == (0, 1)


def test_a_soft_reset_keeps_the_light_as_it_is_whatever_the_mode():
    bench = stored("off")
    bench.run("brightness(70)")
    bench.soft_reset()
    assert bench.eval("brightness()") == 70


@pytest.mark.parametrize("is_first", [False, True])
@pytest.mark.parametrize("writes", range(4))
def test_a_cut_during_the_write_loses_at_most_the_last_change(writes, is_first):
    bench = deployed() if is_first else stored()
    bench.flash.cut_power(after=writes)
    bench.run("brightness(70)\nimport time\ntime.sleep(10)\nopen('other', 'w')")
    assert bench.eval("brightness()") in (0 if is_first else 40, 70) and not bench.errors
    bench.run("brightness(20)")
    bench.sleep(70_000)
    assert after_a_power_cut(bench) == 20


def test_a_full_flash_is_reported_once_and_the_write_is_made_when_there_is_room(capsys):
    bench = stored()
    before = set(bench.files)
    bench.flash.fill()
    bench.run("brightness(70)")
    writes = bench.flash.writes
    bench.sleep(300_000)
    assert capsys.readouterr().out.count("Is the flash full?") == 1
    assert bench.flash.writes - writes <= 10 and after_a_power_cut(bench) == 40
    bench.run("brightness(70)")
    bench.sleep(10_000)
    bench.flash.fill(leave=100_000)
    for name in set(bench.files) - before:
        del bench.files[name]
    bench.sleep(70_000)
    assert after_a_power_cut(bench) == 70


@pytest.mark.parametrize(
    "damaged",
    [
        b"",
        b"\xff" * 5000,
        b"1 4000 7",
        b"1 4000 7 4008",
        b"1 4001 7 4008\n",
        b"2 4000 7 4009\n",
        b"1 -5 7 3\n",
        b"1 20009 7 20017\n",
        b"1 32768 7 32776\n",
        b"1 99999999999 7 100000000007\n",
        b"1 4000 99999999999 100000004000\n",
    ],
)
def test_a_damaged_file_gives_the_light_of_the_board_file_and_is_replaced(damaged):
    bench = deployed(keys="brightness=30")
    bench.files[FILE] = damaged
    assert after_a_power_cut(bench) == 30
    bench.run("brightness(70)")
    bench.sleep(70_000)
    assert after_a_power_cut(bench) == 70


def test_a_file_in_the_place_of_the_folder_stops_nothing():
    bench = deployed()
    bench.files["backlight_state"] = b"mine"
    bench.power_cycle()
    bench.run("brightness(70)")
    bench.sleep(10_000)
    assert after_a_power_cut(bench) == 0 and bench.files["backlight_state"] == b"mine"


@pytest.mark.parametrize(
    ("line", "percent"), [(b"1 4000 7 4008\n", 40), (b"1 36768 7 36776\n", 0)], ids=["lit", "off"]
)
def test_format_1_of_the_file(line, percent):
    bench = deployed()
    bench.files[FILE] = line
    assert after_a_power_cut(bench, "brightness(), on(), brightness()") == (percent, None, 40)


def test_the_slowest_write_does_not_disturb_a_lit_panel():
    bench = light_up(Bench(board(WATCHED + " restore='last'")))
    bench.flash.write_ms = 400
    bench.sleep(8000)
    assert_undisturbed(bench)
    assert after_a_power_cut(bench) == 40


def test_a_panel_that_a_fault_put_out_is_dark_after_a_power_cut():
    bench = light_up(Bench(board(WATCHED + " restore='last'")))
    bench.chip.inject("open_led")
    bench.sleep(8000)
    bench.forget()
    assert after_a_power_cut(bench, "brightness(), fault()") == (0, None)
    assert brightest(bench.chip) == 0


def test_a_pico_2_restores_too():
    bench = Bench(board("cs=10 clock=11 restore='last'", "NCP5008"), mcu="RP2350")
    bench.run("brightness(40)")
    bench.sleep(8000)
    assert after_a_power_cut(bench) == 40


def test_the_bare_library_refuses_another_mode_and_returns_its_timer(bench, ncp):
    with pytest.raises(ValueError, match="restore must be"):
        bench.load("backlight").NCP5008(10, restore=True)
    led, _ = ncp(restore="last")
    led.brightness(40)
    led.deinit()
    bench.sleep(70_000)
    assert bench.flash.writes == 0
