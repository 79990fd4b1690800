"""Each chip's file by itself, on a blank board. The bench fixture fails a test on any breach."""

import ast
import itertools

import pytest
from striking import at_line
from terminal import mpremote
from waves import at_edge, board, brightest, pulses, times

from backlight_tools._paths import FIRMWARE

CHIPS = FIRMWARE / "backlight/chips"
PINS = {"NCP5008": {"cs": 10, "clock": 11, "local": 12}, "NCS29001": {"stby": 8, "pwm": 9}}


@pytest.fixture
def plain(bench):
    def make(chip, **keywords):
        keywords = PINS[chip] | keywords
        model = bench.wire(chip, **keywords)
        bench.run(f"from backlight.chips.{chip.lower()} import {chip}\nit = {chip}(**{keywords})")
        bench.sleep(1)
        bench.forget()
        return bench.names["it"], model

    return make


@pytest.mark.parametrize("chip", PINS)
def test_a_file_is_short_and_needs_only_built_in_modules(chip):
    text = (CHIPS / f"{chip.lower()}.py").read_text(encoding="utf-8")
    imports = [n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.Import | ast.ImportFrom)]
    modules = {getattr(each, "module", None) or each.names[0].name for each in imports}
    assert modules == {"machine", "micropython", "time"} and "mem32" not in text
    assert len(text.splitlines()) <= 150


@pytest.mark.parametrize("chip", PINS)
def test_importing_one_loads_no_other_code_of_ours(bench, plain, chip):
    plain(chip)
    loaded = set(bench.eval("__import__('sys').modules")) - {"__main__"}
    assert loaded == {"backlight", "backlight.chips", f"backlight.chips.{chip.lower()}"}


@pytest.mark.parametrize(
    ("chip", "keys", "typed", "seen"),
    [
        ("NCP5008", "cs=10 clock=11 local=12", "it.level(5)", lambda chip: chip.level == 5),
        ("NCS29001", "stby=8 pwm=9", "it.duty(40)", lambda chip: round(chip.duty) == 40),
    ],
    ids=PINS,
)
def test_mpremote_copies_it_to_a_blank_board_and_drives_the_chip(
    request, target, chip, keys, typed, seen
):
    if request.node.callspec.params["target"] == "bench":
        pytest.skip("the bench has no serial port")
    pico, name = target(board(keys, chip), deploy=False), chip.lower()
    making = f"from {name} import {chip}; it = {chip}({keys.replace(' ', ', ')})"
    with pico.pty() as port:
        mpremote(port, "cp", str(CHIPS / f"{name}.py"), ":")
        mpremote(port, "exec", f"{making}; {typed}")
        method, _, value = typed.removesuffix(")").partition("(")
        assert mpremote(port, "resume", "eval", f"{method}()").strip() == value
    pico.sleep(30)
    assert seen(pico.chip) and not pico.breaches
    assert pico.eval("__import__('os').listdir()") == [f"{name}.py"]


@pytest.mark.parametrize(("before", "after"), list(itertools.product(range(8), repeat=2)))
def test_a_level_is_so_many_clock_pulses_under_a_low_cs(bench, plain, before, after):
    led, chip = plain("NCP5008")
    led.level(before)
    bench.forget()
    led.level(after)
    edges = [(gpio, level) for _, gpio, level in bench.wires.edges]
    assert edges == [(10, 0), *[(11, 0), (11, 1)] * after, (10, 1)]
    assert chip.level == led.level() == after


@pytest.mark.parametrize("edge", range(12))
def test_neither_a_callback_nor_ctrl_c_breaks_into_a_frame(bench, plain, edge):
    led, chip = plain("NCP5008")
    at_edge(bench, (10, 11), edge, lambda: bench.interrupt(lambda: led.level(2)))
    at_edge(bench, (10, 11), edge, bench.ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        led.level(5)
        bench.sleep(1)
    bench.sleep(1)
    assert pulses(chip) == [5, 2]


@pytest.mark.parametrize("wiring", [{}, {"clock": None}, {"clock": None, "local": None}])
@pytest.mark.parametrize("percent", [1, 12.5, 99])
def test_a_duty_is_the_share_of_time_that_cs_is_low(bench, plain, wiring, percent):
    led, chip = plain("NCP5008", **wiring)
    led.duty(percent)
    bench.sleep(30)
    assert chip.mean_light(20) == pytest.approx(0.156 * percent / 100, rel=0.002)
    assert (chip.mode, led.duty(), led.level()) == ("local", percent, 0)
    led.off()
    bench.forget()
    bench.sleep(5)
    assert brightest(chip) == led.duty() == 0 and not bench.wires.edges


def test_changes_of_mode_show_no_light_that_nobody_asked_for(bench, plain):
    led, chip = plain("NCP5008")
    for command, value in ((led.level, 7), (led.duty, 30), (led.level, 2)):
        command(value)
        bench.sleep(5)
    assert {round(light, 3) for _, light in chip.history} == {0, 1, 0.156, 0.399}


@pytest.mark.parametrize("freq", [100, 137, 200, 299, 300])
def test_pwmin_keeps_to_3_to_95_percent_after_50_ms_of_standby(bench, plain, freq):
    panel, chip = plain("NCS29001", freq=freq)
    for percent in (3, 33.3, 95):
        panel.duty(percent)
        bench.sleep(40)
        assert chip.duty == pytest.approx(percent, abs=0.005) and 3 <= chip.duty <= 95
        assert (chip.freq, panel.duty()) == (pytest.approx(freq, rel=1e-5), percent)
        panel.duty(0)
        assert (chip.state, panel.duty()) == ("standby", 0)
    rests = zip(times(bench, 8, 1), times(bench, 8, 0)[1:], strict=False)
    assert [50 <= fall - rise <= 54 for rise, fall in rests] == [True, True]


@pytest.mark.parametrize("then", ["pass", "it.off()"])
def test_a_callback_that_starts_the_chip_during_its_rest_breaks_no_limit(bench, plain, then):
    panel, chip = plain("NCS29001")
    code = f"it.duty(90); __import__('time').sleep_ms(20); {then}"
    bench.after(10, lambda: bench.interrupt(lambda: exec(code, bench.names)))
    panel.duty(10)
    bench.sleep(30)
    assert chip.duty == pytest.approx(10, abs=0.01)


def test_a_new_driver_darkens_a_chip_that_a_soft_reset_left_running(bench, plain):
    panel, chip = plain("NCS29001")
    panel.duty(90)
    bench.sleep(20)
    bench.soft_reset()
    bench.run("from backlight.chips.ncs29001 import NCS29001\nit = NCS29001(8, 9)")
    assert chip.state == "standby"
    bench.forget()
    bench.run("it.duty(10)")
    bench.sleep(50)
    assert {round(100 * high / length) for _, length, high in chip.periods} == {10}


@pytest.mark.parametrize(
    ("chip", "before", "command"),
    [
        ("NCP5008", "level(7)", "duty(30)"),
        ("NCP5008", "duty(30)", "level(3)"),
        ("NCP5008", "duty(30)", "off()"),
        ("NCS29001", "off()", "duty(30)"),
        ("NCS29001", "duty(60)", "duty(30)"),
    ],
)
def test_after_ctrl_c_at_any_line_the_same_call_works(bench, plain, chip, before, command):
    _, model = plain(chip)
    seen = []
    for point in itertools.count():
        bench.run(f"it.{before}")
        bench.sleep(12)
        was_struck = at_line(bench, f"it.{command}", point, KeyboardInterrupt)
        bench.run(f"it.{command}")
        bench.sleep(25)
        seen.append(model.duty if chip == "NCS29001" else model.mean_light(10))
        if not was_struck:
            break
    assert seen == pytest.approx([seen[-1]] * len(seen), abs=1e-3) and point > 3


@pytest.mark.parametrize(
    ("chip", "call"),
    [
        *(("NCP5008", f"(10, 11, 12).level({n})") for n in (8, -1, 2.5, True, "'3'")),
        *(("NCP5008", f"(10, 11, 12).duty({n})") for n in (101, -0.1, "float('nan')", "[]")),
        *(("NCS29001", f"(8, 9).duty({n})") for n in (2.99, 95.01, False, "'0'")),
        ("NCP5008", "(10).level(1)"),
        ("NCP5008", "(10, 11).duty(1)"),
        ("NCP5008", "(30)"),
        ("NCP5008", "(10, 'GP99')"),
        ("NCP5008", "(10, True)"),
        ("NCP5008", "(10, freq=99)"),
        ("NCP5008", "(10, freq=100.5)"),
        ("NCS29001", "(8, 1.5)"),
        ("NCS29001", "(8, 9, freq=301)"),
        ("NCS29001", "(8, 9, freq=100.5)"),
    ],
)
def test_bad_input_gets_the_error_of_the_full_class(bench, chip, call):
    errors = []
    for module in (f"backlight.chips.{chip.lower()}", "backlight"):
        with pytest.raises((TypeError, ValueError)) as raised:
            bench.run(f"from {module} import {chip}\n{chip}{call}")
        errors.append(repr(raised.value))
    assert errors[0] == errors[1]


@pytest.mark.parametrize("chip", PINS)
def test_one_pin_given_twice_is_refused_before_it_moves(bench, chip):
    with pytest.raises(ValueError, match="the pins must all differ"):
        bench.run(f"from backlight.chips.{chip.lower()} import {chip}\n{chip}(10, 'GP10')")
    assert not bench.wires.edges
