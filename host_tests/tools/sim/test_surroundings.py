"""What `sim` puts around a program: its target, files, devices, inputs and pins."""

import re
import subprocess
import sys
import tracemalloc

import pytest
from terminal import mpremote

from backlight_tools._commands import sim as command
from backlight_tools.bench._interpreter.process import unavailable

needs_interpreter = pytest.mark.skipif(bool(unavailable()), reason=str(unavailable()))


@pytest.fixture(params=["bench", pytest.param("interpreter", marks=needs_interpreter)])
def run(request, sim, write):
    def run(*lines, words=(), board="pico_ncp5008", **keywords):
        program = write("src/app.py", *lines)
        return sim(board, "--target", request.param, "--run", program, *words, **keywords)

    return run


@needs_interpreter
def test_real_micropython_is_the_default_and_the_target_is_named(sim, write, mocker):
    words = ("pico_ncp5008", "--run", write("app.py", "'a'.ljust(3)"))
    said = sim(*words, status=1, traceback=True)
    assert said.startswith("Running app.py on the interpreter") and "AttributeError" in said
    assert sim(*words, "--target", "bench").startswith("Running app.py on the bench")
    mocker.patch.object(command, "unavailable", return_value="it is not installed")
    said = sim(*words)
    assert said.startswith("Running app.py on the bench") and "it is not installed" in said


@needs_interpreter
def test_the_prompt_can_be_the_interpreters(sim):
    code = "for n in (1, 6): level(n); sleep(200)"
    said = sim("pico_ncp5008", "--target", "interpreter", "-c", code, "-c", "help(fade)")
    assert all(words in said for words in ("level B1", "level B6", "fade(percent"))


def test_data_beside_the_program_is_on_the_flash_and_the_pcs_copy_stays(run, write, tmp_path):
    for name in ("src/fonts/big.bin", "src/fonts/small.bin", "src/note.txt", "src/.secret"):
        write(name, name)
    write("src/fonts/sizes.py", "BIG = 24")
    (tmp_path / "src/huge.bin").write_bytes(bytes(2 << 20))
    said = run(
        "import os",
        "print(open('/fonts/' + 'big.bin').read(), os.listdir('fonts'))",
        "from fonts.sizes import BIG",
        "with open('note.txt', 'a') as file: file.write('more')",
        "print(open('note.txt').read().split())",
        "os.remove('note.txt')",
        "print([each for each in os.listdir() if 'backlight' not in each])",
        "open('huge.bin')",
        status=1,
        traceback=True,
    )
    assert "src/fonts/big.bin\n ['big.bin', 'small.bin']\n['src/note.txt', 'more']\n" in said
    assert "['boot.py', 'fonts', 'lib']" in said and "huge.bin does not fit" in said
    assert (tmp_path / "src/note.txt").read_text() == "src/note.txt\n"


@pytest.mark.slow
def test_the_emulator_gets_the_files_that_the_program_names(sim, write, image):
    write("font.bin", "glyphs")
    program = write("app.py", "print(open('font.bin').read().upper())")
    assert "GLYPHS" in sim("pico_ncp5008", "--firmware", image, "--run", program, "--for", 50)


def test_a_command_attaches_a_device(run):
    program = (
        "from machine import I2C, SPI",
        "print(I2C(0).readfrom_mem(0x48, 1, 2), SPI(0).read(3))",
        "SPI(0).write(b'hi')",
    )
    assert '--at 0 "attach_i2c(0x48)"' in run(*program, status=1, traceback=True)
    attach = ("--at", 0, "attach_i2c(0x48, {1: 65}); attach_spi(reply=b'ok')")
    said = run(*program, words=attach)
    assert "b'A\\x00' b'ok\\x00'" in said
    assert said.endswith("[I2C device 0x48] got 1 bytes\n[SPI device] got 2 bytes\n")
    assert "must be bytes" in run("", words=("--at", 0, "attach_i2c(1, {0: 256})"), status=1)


def test_pwm_and_text_reach_the_program(run):
    program = (
        "import machine",
        "pin, word = machine.Pin(2), input()",
        "print(word.upper(), round([machine.time_pulse_us(pin, 1) for _ in 'ab'][1], -1))",
    )
    assert "ON 250" in run(*program, words=("--at", 9, "feed_pwm(2, 1000, 25); type_in('on\\n')"))
    assert "PIPED" in run("print(input().upper())", typed="piped\n")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("SPI(1, sck=Pin(10), mosi=Pin(11), miso=Pin(8))", "GP11 for SPI, and it is led.clock"),
        ("Pin(12, Pin.OUT)", "GP12 for a Pin, and it is led.local"),
        ("pin = Pin(10); led.on(); pin.init(Pin.OUT, value=1)", "GP10 for a Pin"),
    ],
)
def test_it_says_when_the_lights_pins_are_taken(run, line, words):
    said = run("from machine import SPI, Pin", line, status=1)
    assert words in said and "The light has lost GP1" in said


def test_the_librarys_own_use_of_the_pins_is_no_news(run):
    program = ("from backlight import NCP5008", "duty(25); level(3)", "NCP5008(10, 11, 12).on()")
    assert "pin taken" not in run(*program, words=("--at", 99, "power_cycle()", "--for", 500))


def test_a_plot_and_a_dump_of_a_fault(run, tmp_path):
    words = ("--for", 400, "--at", 300, "inject('open_led')", "--plot", "a.svg", "--vcd", "a.vcd")
    run("on()", board="pico_ncs29001", words=words)
    assert "standby: no_feedback" in (tmp_path / "a.svg").read_text()
    assert "panel_pwm" in (tmp_path / "a.vcd").read_text()


@pytest.mark.slow
def test_memory_is_flat_without_a_plot(sim):
    def peak(ms):
        tracemalloc.start()
        try:
            said = sim("pico_ncp5008_stepless", "-c", "brightness(40)", "--settle", ms)
            assert "alternating shutdown and B1, LED current about 18.9 %" in said
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(100)
    assert peak(4500) < peak(1500) + 200_000


@needs_interpreter
@pytest.mark.parametrize("blank", [False, True])
def test_a_pty_takes_inputs_and_can_start_blank(blank):
    words = ["sim", "pico_ncp5008", "--pty", "-c", "hold(2, 1)", "--at", "9", "turn(28, 100)"]
    start = [sys.executable, "-m", "backlight_tools", *words, "--settle", "0", *["--blank"] * blank]
    code = (
        "import os, time; from machine import ADC, Pin; time.sleep_ms(10)\n"
        "print(Pin(2).value(), ADC(2).read_u16() > 60000, 'boot.py' in os.listdir())"
    )
    with subprocess.Popen(start, stdout=subprocess.PIPE, text=True) as served:
        try:
            port = next(line for line in served.stdout if "board is at" in line).split()[-1]
            assert mpremote(port, "exec", code).split() == ["1", "True", str(not blank)]
        finally:
            served.terminate()
            served.wait(30)
    assert served.returncode == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--blank", "needs --pty"),
        ("--pty --target bench", "no serial port"),
        ("--target bench --firmware a.uf2", "does not go with"),
        ("--pty --at 5 level(3)", r"level\(\) cannot be given. These can: press"),
    ],
)
def test_options_that_do_not_go_together(sim, words, message):
    assert re.search(message, sim("pico_ncp5008", *words.split(), status=1))
