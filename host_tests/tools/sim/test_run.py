"""`backlight sim --run`: a user's program, for so long, worked from outside."""

import re
import signal

import pytest

from backlight_tools.bench._interpreter.process import unavailable
from backlight_tools.bench._targets.virtual import VirtualRig

BLINK = ("import time", "while True:", "    toggle()", "    time.sleep_ms(200)")
BUTTON = (
    "from machine import Pin",
    "button = Pin(2, Pin.IN, Pin.PULL_UP)",
    "while True:",
    "    if not button():",
    "        level(3)",
)
ASYNC_BLINK = (
    "import asyncio",
    "async def main():",
    "    while True:",
    "        toggle()",
    "        await asyncio.sleep_ms(200)",
    "asyncio.run(main())",
)


def times(said, what):
    return [int(ms) for ms in re.findall(rf"(\d+) ms \[led, NCP5008 model\] {what}", said)]


@pytest.fixture(params=["bench", "interpreter"])
def sim(sim, request):
    """Each test runs on both targets, unless it names an image."""
    if request.param == "interpreter" and unavailable():
        pytest.skip(unavailable())

    def on_target(*words, **keywords):
        if "--firmware" in words and "a.uf2" not in words and request.param == "interpreter":
            pytest.skip("the emulator has had this run")
        target = () if "--firmware" in words else ("--target", request.param)
        return sim(*words, *target, **keywords)

    return on_target


@pytest.fixture(params=["fake", "emulator"])
def on(request):
    """The options that choose each target."""
    return ("--firmware", request.getfixturevalue("image")) if request.param == "emulator" else ()


@pytest.mark.parametrize("program", [BLINK, ASYNC_BLINK], ids=["sleep", "asyncio"])
def test_an_endless_loop_runs_for_so_long_and_each_change_is_timed(sim, write, program):
    said = sim("pico_ncp5008", "--run", write("app.py", *program), "--for", 900)
    assert times(said, "level B7") == pytest.approx([0, 400, 800], abs=20)
    assert times(said, "dark") == pytest.approx([200, 600], abs=20)
    assert said.splitlines()[-2] == "After 900 ms, app.py is still running."


def test_a_loop_that_never_sleeps_sees_a_press(sim, write, on):
    run = ("--run", write("app.py", *BUTTON), "--for", 220, "--at", 120, "press(2, ms=5)")
    said = sim("pico_ncp5008", *on, *run)
    assert times(said, "level B3") == pytest.approx([120], abs=20)
    assert "After 220 ms, app.py is still running." in said


def test_a_loop_that_does_nothing_at_all(sim, write):
    said = sim("pico_ncp5008", "--run", write("app.py", "level(4)", "while 1: pass"), "--for", 50)
    assert "still running" in said and "level B4" in said


def test_the_report_is_of_the_running_program_and_not_of_its_clean_up(sim, write):
    program = ("import time", "with led:", "    on()", "    time.sleep(99)")
    assert "level B7" in sim("pico_ncp5008", "--run", write("app.py", *program)).splitlines()[-1]


def test_time_goes_on_after_a_program_has_ended(sim, write):
    said = sim("pico_ncp5008", "--run", write("app.py", "fade(100, 3000)"))
    assert "After 5000 ms, app.py has ended.\n[led, NCP5008 model] level B7" in said


def test_timed_commands_are_given_in_order_of_time_and_may_be_the_boards(sim, write):
    at = ("--at", 300, "level()", "--at", 100, "level(2)")
    said = sim("pico_ncp5008", "--run", write("app.py", "pass"), *at)
    assert "2" in said.splitlines() and times(said, "level B2") == pytest.approx([100], abs=10)


def test_a_power_cycle_starts_the_program_again(sim, write):
    program = write("app.py", "print('begun')", *BLINK)
    said = sim("pico_ncp5008", "--run", program, "--for", 1000, "--at", 300, "power_cycle()")
    assert said.count("begun") == 2


@pytest.mark.slow
def test_the_prompt_works_a_running_program_and_stops_it(sim, write):
    typed = "press(2)\nbutton()\nstop()\nlevel(1)\npress(2)\nlevel()\n"
    run = ("--run", write("app.py", *BUTTON), "--for", 10, "--settle", 110, "-i")
    said = sim("pico_ncp5008", *run, typed=typed)
    assert re.search(r"level B3.*\n>>> button\(\)\n1\n", said) and ">>> level()\n1\n" in said


def test_a_program_does_not_get_the_prompts_commands_nor_hide_them(sim, write):
    program = write("app.py", "import time", "time.sleep_ms(9)", "sleep(1)")
    said = sim("pico_ncp5008", "--run", program, "--at", 0, "level(1)", status=1, traceback=True)
    assert "NameError" in said and "app.py has stopped" in said
    program = write("app.py", "from time import sleep, ticks_ms", "begun = ticks_ms()")
    run = ("--run", program, "--for", 0, "--settle", 0, "-c", "sleep(30); ticks_ms() - begun")
    assert int(sim("pico_ncp5008", *run).splitlines()[-1]) == pytest.approx(30, abs=1)


def test_a_traceback_has_the_users_frames_and_none_of_ours(sim, write, on):
    write("src/lib/dim.py", "def dim(light):", "    light.level(9)")
    write("src/app.py", "import dim", "", "dim.dim(led)")
    said = sim("pico_ncp5008", *on, "--run", "src/app.py", status=1, traceback=True)
    assert said[said.index("Traceback") :].splitlines() == [
        "Traceback (most recent call last):",
        '  File "src/app.py", line 3, in <module>',
        "    dim.dim(led)",
        '  File "src/lib/dim.py", line 2, in dim',
        "    light.level(9)",
        "ValueError: level must be 0 to 7, not 9",
    ]


def test_endless_recursion_does_not_fill_the_screen(sim, write):
    program = write("app.py", "def again(): again()", "again()")
    said = sim("pico_ncp5008", "--run", program, status=1, traceback=True)
    assert said.count("in again") == 1 and "more like it" in said


def test_a_fault_is_reported_whatever_the_program_calls_its_things(sim, write):
    program = write("app.py", "list = type = tv = panel", "del panel", "tv.on()")
    said = sim("pico_ncs29001", "--run", program, "--for", 600, "--at", 500, "inject('open_led')")
    assert re.findall(r"fault at 5[01]\d ms: (\w+)", said) == ["no_feedback"]


def test_a_board_that_has_gone_to_sleep_is_still_reported_and_drawn(sim, write, tmp_path):
    program = write("app.py", "import machine", "on(); off()", "machine.deepsleep()")
    assert "standby" in sim("pico_ncs29001", "--run", program, "--for", 300, "--plot", "a.svg")
    assert (tmp_path / "a.svg").exists()


def test_a_syntax_error_has_its_line(sim, write):
    said = sim("pico_ncp5008", "--run", write("app.py", "", "if:"), status=1, traceback=True)
    assert 'File "app.py", line 2\n    if:\nSyntaxError' in said


def test_an_error_in_a_callback_has_its_line_and_fails_the_run(sim, write):
    program = (
        "from machine import Timer",
        "timer = Timer(period=5, mode=Timer.ONE_SHOT, callback=lambda _: level(9))",
    )
    said = sim("pico_ncp5008", "--run", write("app.py", *program), status=1, traceback=True)
    assert re.findall(r"File .*", said) == ['File "app.py", line 2, in <lambda>']
    assert "ValueError: level must be" in said


def test_ctrl_c_ends_the_run_and_keeps_its_record(sim, write, mocker, tmp_path):
    start = VirtualRig.start

    def start_and_interrupt(bench, file):
        start(bench, file)
        bench.after(300, lambda: signal.raise_signal(signal.SIGINT))

    mocker.patch.object(VirtualRig, "start", start_and_interrupt)
    run = ("--run", write("app.py", *BLINK), "--for", 3_600_000, "--vcd", "a.vcd")
    said = sim("pico_ncp5008", *run, status=1, traceback=True)
    assert "KeyboardInterrupt" in said and "led_clock" in (tmp_path / "a.vcd").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--run", "nothing.py"], "nothing.py: No such file"),
        (["--for", "10"], "need --run"),
        (["--at", "10", "on()"], "need --run"),
        (["--run", "app.py", "--at", "on()", "10"], "is not a time"),
        (["--run", "app.py", "--at", "10", "press(2"], "is not Python"),
        (["--run", "app.py", "--at", "6000", "on()"], "longer --for"),
        (["--run", "app.py", "--pty", "--firmware", "a.uf2"], "neither --run"),
        (["--run", "app.py", "--vcd", "no/a.vcd"], "there is no folder no"),
        (["--run", "app.py", "--vcd", "."], "is a folder"),
        (["--run", "app.py", "--plot", ".png"], "--plot writes"),
    ],
)
def test_a_wrong_option_is_refused_before_the_run(sim, write, words, message):
    write("app.py", "print('begun')")
    said = sim("pico_ncp5008", *words, status=1)
    assert message in said and "begun" not in said


@pytest.mark.parametrize("where", ["bench", "interpreter"])
def test_a_programs_own_lib_comes_before_the_current_folder(sim, write, where):
    if where == "interpreter" and unavailable():
        pytest.skip(unavailable())
    write("app/lib/pkg/__init__.py", "whose = 'the program'")
    write("pkg/__init__.py", "whose = 'a stranger'")
    program = write("app/main.py", "import pkg", "print(pkg.whose)", "led.duty(25)")
    said = sim("pico_led", "--run", program, "--for", 200, "--target", where)
    assert "the program\n" in said and "[led, PWM model] duty 25.0 %" in said
