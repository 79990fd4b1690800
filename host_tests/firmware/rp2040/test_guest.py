"""A program does not notice the library: its heap, `machine`, Ctrl-C, the prompt and registers."""

import dataclasses
import json

import pytest
from lit import STBY, WATCHED, assert_undisturbed, dark_since, light_up
from waves import board, times

from backlight_tools import boardfile
from backlight_tools.bench import Bench, BoardError, Emulator

ALONE = [name for name in boardfile.shipped() if len(boardfile.load(name).lights) == 1]
SCRATCH = "[machine.mem32[0x4005800C + 4 * n] & 0xFFFFFFFF for n in range(8)]"

USES_OF_MACHINE = """
import machine, umachine
from machine import Pin, freq
def outcome(code):
    names = {"machine": machine}
    try:
        exec(code, names)
    except Exception as error:
        return type(error).__name__
    return sorted(name for name in names if name[0] != "_")
class Holder:
    nap, rate = machine.lightsleep, machine.freq
seen = [outcome(code) for code in (
    "from machine import *", "from umachine import *", "from machine import DAC", "machine.DAC",
    "import machine.Pin", "machine.freq('fast')", "machine.freq(1)", "machine.lightsleep('long')",
    "machine.lightsleep(1, 2)",
)]
seen += [sorted(set(dir(machine))), machine.__name__, type(machine).__name__, machine is umachine]
seen += [hasattr(machine, "DAC"), machine.Pin is Pin, freq is machine.freq, machine.freq(freq())]
"""

# Before the light is made, after it, and the sleep.
IMPORTS = [
    ("import machine as m", "", "m.lightsleep(200)"),
    ("from machine import lightsleep as nap", "", "nap(200)"),
    ("from machine import *", "", "lightsleep(200)"),
    ("import umachine", "", "umachine.lightsleep(200)"),
    ("import helper", "", "helper.by_module()"),
    ("import helper", "", "helper.by_name()"),
    ("import helper", "", "helper.by_late_import()"),
    ("", "import helper", "helper.by_name()"),
    ("", "from umachine import lightsleep", "lightsleep(200)"),
]
HELPER = """
import machine as hardware
from machine import lightsleep as doze
def by_module(): hardware.lightsleep(200)
def by_name(): doze(200)
def by_late_import():
    import machine
    machine.lightsleep(200)
"""


def with_restore(name, mode):
    shipped = boardfile.load(name)
    return dataclasses.replace(
        shipped, lights=(dataclasses.replace(shipped.lights[0], restore=mode),)
    )


def interrupted(pico, code, ms):
    """Types Ctrl-C `ms` into some code, and gives the ms that the code took to hear of it."""
    pico.run("import machine, time")
    start = pico.ms
    pico.after(ms, pico.ctrl_c)
    with pytest.raises((KeyboardInterrupt, BoardError)) as raised:
        pico.run(code)
    assert isinstance(raised.value, KeyboardInterrupt) or "KeyboardInterrupt" in str(raised.value)
    return pico.ms - start - ms


@pytest.mark.slow
@pytest.mark.parametrize("restore", [None, "last"])
@pytest.mark.parametrize("name", ALONE)
def test_a_colour_frame_buffer_fits_beside_one_light(image, name, restore):
    pico = Emulator(image, with_restore(name, restore))
    fits = "len(bytearray(320 * 240 * 2))"
    assert pico.eval(fits) == 153_600
    pico.run("brightness(70)" + "; save()" * bool(restore))
    pico.soft_reset()
    assert pico.eval(f"{fits}, brightness()") == (153_600, 70)


def test_machine_behaves_as_it_does_without_the_library(target):
    seen = []
    for deploy in (False, True):
        pico = target("pico_ncp5008", deploy=deploy)
        pico.run(USES_OF_MACHINE)
        if isinstance(pico, Emulator):  # Elsewhere machine's functions are not built-in ones.
            pico.run("seen += [Holder().rate(), Holder().nap(0)]")
        seen.append(pico.eval("seen"))
    assert seen[0] == seen[1] and seen[1][2] == "ImportError" and "Pin" in seen[1][0]


def test_a_name_that_the_library_lacks_is_an_import_error(target):
    pico = target("pico_ncp5008")
    pico.run("try: from backlight import Nope\nexcept ImportError as error: said = str(error)")
    assert "Nope" in pico.eval("said")


@pytest.mark.slow(but_every=2)
@pytest.mark.parametrize(("before", "after", "sleep"), IMPORTS)
def test_a_sleep_is_dark_however_and_whenever_machine_was_imported(target, before, after, sleep):
    pico = target(board("stby=8 pwm=9 ovp=26"))
    pico.run(
        f"import os\nos.remove('boot.py')\nwith open('helper.py', 'w') as f: f.write({HELPER!r})"
    )
    pico.soft_reset()
    pico.run(f"{before}\nfrom backlight import NCS29001\ntv = NCS29001(8, 9, 26)\n{after}")
    light_up(pico, "tv.brightness(90)", 60)
    pico.run(sleep)
    pico.sleep(80)
    (rise,), (fall,) = times(pico, STBY, 1), times(pico, STBY, 0)
    assert fall - rise >= 200 and pico.chip.state == "running" and not pico.breaches


@pytest.mark.parametrize("name", ["pico_ncs29001", "pico_ncp5008_stepless"])
def test_a_light_obeys_after_ctrl_c_has_ended_a_loop_of_sleeps(target, name):
    pico = light_up(target(name), "brightness(80)", 130)
    pico.sleep(30)
    light = pico.chip.mean_light()
    for ms in (90, 203, 330):
        pico.run("brightness(30)")
        interrupted(pico, "while True: machine.lightsleep(200)", ms)
        light_up(pico, "brightness(80)", 130)
        pico.sleep(30)
        assert pico.chip.mean_light() == pytest.approx(light, rel=0.05)
    pico.run("fade(0, 30)")
    pico.sleep(60)
    assert pico.eval("brightness()") == 0 and not pico.breaches


@pytest.mark.slow
def test_ctrl_c_reaches_a_program_while_a_fade_runs(image, capsys):
    """One that strikes a callback is only printed, unless the callback passes it on."""
    pico = Emulator(image, "pico_ncp5008_stepless")
    # The slow on_change makes sure that some strike a callback.
    pico.run("import time\non_change(lambda _: time.sleep_ms(20))")
    for step in range(24):
        code = f"fade({20 + step % 2 * 60}, 30)\nfor _ in range(300): time.sleep_ms(1)"
        assert interrupted(pico, code, 22 + step * 1.37) < 30
        pico.sleep(60)
        assert pico.eval("brightness()") == 20 + step % 2 * 60
    assert "KeyboardInterrupt" not in capsys.readouterr().out


def test_status_at_the_prompt_is_a_plain_dict(target):
    pico = target("pico_ncs29001")
    pico.run("import json\ncap('heat', 30)")
    status = json.loads(pico.eval("json.dumps(status())"))
    assert (status["chip"], status["caps"]) == ("NCS29001", {"heat": 30})


@pytest.mark.slow
def test_the_real_prompt_shows_a_status_once_and_everything_else_as_ever(image):
    pico = Emulator(image, "pico_ncp5008")
    pico._send(b"\r\x02")
    pico._read_until(b"information.\r\n>>> ")

    def typed(line):
        pico._send(line.encode() + b"\r")
        pico._read_until(line.encode() + b"\r\n")
        return pico._read_until(b">>> ").decode()

    said = typed("status()")
    assert said.count("NCP5008") == 1 and "{" not in said
    assert (typed("6 * 7"), typed("_"), typed("None")) == ("42\r\n", "42\r\n", "")
    assert typed("led.status()").startswith("{")
    assert '"chip": "NCP5008"' in typed("import json; json.dumps(status())")


def test_a_free_running_adc_puts_the_panel_out_and_is_named(target):
    pico = light_up(target("pico_ncs29001"), "import machine\nbrightness(90)", 80)
    start = pico.ms
    pico.run("machine.mem32[0x4004C000] = 0x2009")
    pico.sleep(300)
    assert dark_since(pico) - start <= 500
    assert "free-running ADC" in pico.eval("panel.status()['message']")
    assert pico.eval("machine.mem32[0x4004C000] & 0x700B") == 0x2009  # It is still the program's.
    pico.run("machine.mem32[0x4004C000] = 1")
    light_up(pico, "clear(); on()", 120)
    assert pico.chip.state == "running" and not pico.breaches


@pytest.mark.parametrize("keys", ["", "stepless=true"])
def test_a_light_takes_its_pins_back_from_a_bus(target, keys):
    """pimoroni/pimoroni-pico#184"""
    pico = light_up(target(board(f"cs=10 clock=11 {keys}", "NCP5008")), ms=5)
    pico.run("from machine import I2C\nI2C(1, sda=Pin(10), scl=Pin(11))\nbrightness(100)")
    pico.sleep(10)
    assert pico.chip.level == 7


def test_registers_are_taken_from_7_to_5_before_the_programs_own():
    bench, order = Bench(), []
    bench.run("import machine\nfrom backlight import NCP5008")
    for n in range(8):
        bench.run(f"NCP5008({2 * n}, {2 * n + 1}, keep=True)")
        order += [at for at, word in enumerate(bench.eval(SCRATCH)) if word and at not in order]
    assert order == [7, 6, 5, 3, 2, 1, 0]


def test_a_capped_panel_leaves_registers_0_to_4_alone(target):
    pico = light_up(target("pico_ncs29001"), "import machine\ncap('heat', 90); on()", 100)
    assert [bool(word) for word in pico.eval(SCRATCH)] == [False] * 5 + [True] * 3


@pytest.mark.slow
def test_what_the_real_boot_rom_leaves_after_a_reflash_is_reclaimed(image):
    pico = Emulator(image, "pico_ncp5008")
    watchdog, left = pico._mcu.watchdog, []
    reboot = watchdog.on_watchdog_trigger

    def skip_the_reflash():
        left.extend(watchdog.scratch_data)
        watchdog.scratch_data[4] = 0  # As the boot ROM does when it takes the vector.
        reboot()

    watchdog.on_watchdog_trigger = skip_the_reflash
    pico.run("import machine; machine.bootloader()")
    assert left[4] == 0xB007C0D3 and all(left[5:])
    pico.run("import machine")
    assert [bool(word) for word in pico.eval(SCRATCH)] == [False] * 7 + [True]


def test_two_watched_panels_each_keep_what_they_have_learned():
    keys = '[lights.{}]\nchip = "NCS29001"\nstby = {}\npwm = {}\novp = {}\n'
    bench = Bench(boardfile.loads(keys.format("a", 2, 3, 26) + keys.format("b", 4, 5, 27)))
    light_up(bench, "a.on(); b.on()", 1200)
    bench.run("a.off(); b.off()")
    normals = "[each.status()['ovp_normal_v'] for each in (a, b)]"
    before = bench.eval(normals)
    bench.soft_reset()
    assert all(before) and bench.eval(normals) == pytest.approx(before, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("modules", [8, 11])
def test_a_chain_of_imports_leaves_the_panel_watched_or_else_dark(image, modules):
    """With no stack left to print a handler's error, MicroPython never leaves the interrupt."""
    files = {f"m{n}.py": f"import m{n + 1}\n".encode() for n in range(1, modules)}
    files[f"m{modules}.py"] = b"import time\ntime.sleep_ms(30)\n"
    pico = light_up(Emulator(image, board(WATCHED), files=files), "brightness(90)", 80)
    start = pico.ms
    pico._send(b"import m1\x04")  # So this waits for no answer.
    while pico.ms < start + 650:
        pico._pump()
    if modules == 8:
        assert_undisturbed(pico)
    else:
        assert dark_since(pico) - start <= 650


NAPS = """
def nap():
    start = time.ticks_ms()
    machine.lightsleep(200)
    return time.ticks_diff(time.ticks_ms(), start)
"""


@pytest.mark.slow
def test_a_real_sleep_is_ended_by_the_programs_timer_and_by_none_that_we_stopped(image):
    pico = Emulator(image, "pico_ncs29001")
    pico.run("import machine, time" + NAPS)
    for command in ("off()", "on()"):
        light_up(pico, command, 20)
        assert min(pico.eval("[nap() for _ in range(3)]")) >= 200
    pico.run("off(); rung = []\nt = machine.Timer(mode=0, period=100, callback=rung.append)")
    assert 50 < pico.eval("nap()") < 120 and pico.eval("len(rung)") == 1
