"""What every light does, and how lights share a board."""

import itertools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from waves import brightest, times

from backlight_tools.bench import Bench

IDLE = {"cs": 1, "clock": 1, "local": 1, "stby": 1, "pwm": 0}


def at_idle_levels(bench, chip):
    idle = IDLE | (
        {"pwm": 1, "enable": 0} if "enable" in chip.pins else {}
    )  # That one is inverted.
    return all(
        bench.wires.levels[gpio] == idle[key] for key, gpio in chip.pins.items() if key in idle
    )


def settled(bench, light, chip, percent):
    light.brightness(percent)
    if getattr(chip, "state", "") == "starting":
        bench.sleep(1100)
    bench.sleep(26)
    return chip.mean_light(20)


def lightness(luminance):
    return 116 * luminance ** (1 / 3) - 16


@pytest.mark.parametrize("percent", [1e-9, 0.01, 0.5, 1, 2, 50, 99.99, 100])
def test_every_brightness_above_0_gives_light_and_reads_back(bench, any_light, percent):
    """MarlinFirmware/Marlin#17644"""
    light, chip = any_light()
    assert settled(bench, light, chip, percent) > (0.001 if chip.chip == "PWM" else 0.01)
    assert light.brightness() == light.status()["brightness"] == percent


def test_an_int_reads_back_as_itself_after_a_float_close_to_it(any_light):
    light, _ = any_light()
    light.brightness(40.001)
    light.brightness(40)
    assert repr(light.brightness()) == "40"


@pytest.mark.parametrize("more", [{"cs": 10}, {"cs": 10, "clock": 11, "stepless": True}, {}])
def test_brightness_is_even_in_cie_lightness(bench, make, more):
    light, chip = make("NCP5008", **more) if more else make("NCS29001", stby=8, pwm=9)

    def output(percent):
        mean = settled(bench, light, chip, percent)
        return mean if more else chip.duty  # The converter's droop is not the curve's doing.

    full = output(100)
    seen = [lightness(output(p) / full) for p in (0.01, 25, 50, 75, 100)]
    steps = [b - a for a, b in itertools.pairwise(seen)]
    assert steps == pytest.approx([(100 - seen[0]) / 4] * 4, abs=0.1)


@pytest.mark.parametrize(
    ("curve", "duty"), [("linear", 49), (1, 49), (2, (3**0.5 + 95**0.5) ** 2 / 4)]
)
def test_other_curves_at_half_brightness(bench, ncs, curve, duty):
    tv, chip = ncs(curve=curve)
    settled(bench, tv, chip, 50)
    assert chip.duty == pytest.approx(duty, abs=0.01)


def test_fractions_of_a_percent_lie_between_the_whole_ones(bench, ncs):
    tv, chip = ncs(curve="linear")
    settled(bench, tv, chip, 50.75)
    assert chip.duty == pytest.approx(3 + 0.92 * 50.75, abs=0.005)


def test_floor_and_ceiling_bound_the_range_and_zero_is_still_off(bench, any_light):
    light, chip = any_light()
    plain = [settled(bench, light, chip, percent) for percent in (30, 50, 70)]
    light.deinit()
    keywords = {key: gpio for key, gpio in chip.pins.items()}
    if chip.chip == "NCP5009":
        keywords["stepless"] = True
    if "enable" in keywords:
        keywords["invert"] = True
    light = type(light)(**keywords, floor=30, ceiling=70)
    bounded = [settled(bench, light, chip, percent) for percent in (0.01, 50, 100)]
    assert bounded == pytest.approx(plain, rel=0.004)
    assert settled(bench, light, chip, 0) == 0


def test_on_off_and_toggle_return_to_the_last_brightness(bench, any_light):
    light, chip = any_light()
    light.on()
    assert light.brightness() == 100
    lit = settled(bench, light, chip, 60)
    for command, percent in (("off", 0), ("on", 60), ("toggle", 0), ("off", 0), ("toggle", 60)):
        getattr(light, command)()
        bench.sleep(200)
        assert light.brightness() == percent
        assert chip.mean_light(20) == pytest.approx(lit if percent else 0, rel=0.002)


def test_steps_stop_at_the_ends(any_light):
    light, _ = any_light(brightness=85)
    seen = []
    for step in (light.brighter, light.brighter, light.dimmer, lambda n: light.dimmer(95)):
        step(10)
        seen.append(light.brightness())
    assert seen == [95, 100, 90, 0]


@pytest.mark.parametrize("command", ["off", "deinit"])
@pytest.mark.parametrize("phase", range(10))
def test_going_dark_at_any_phase_leaves_the_pins_idle(bench, any_light, command, phase):
    """raspberrypi/pico-sdk#488"""
    light, chip = any_light(brightness=70)
    bench.sleep(10 + phase * 0.51)
    getattr(light, command)()
    bench.forget()
    bench.sleep(30)
    assert at_idle_levels(bench, chip) and not bench.wires.edges and chip.light == 0


def test_with_closes_and_a_closed_light_moves_no_pin(bench, any_light):
    light, chip = any_light()
    with pytest.raises(ZeroDivisionError), light as same:
        same.on()
        raise ZeroDivisionError
    assert at_idle_levels(bench, chip)
    bench.forget()
    for command in (light.on, light.blink, lambda: light.fade(5), lambda: light.brightness(5)):
        with pytest.raises(RuntimeError, match="closed"):
            command()
    light.off()
    light.deinit()
    bench.sleep(50)
    assert not bench.wires.edges and not bench._hw.timers


@pytest.mark.parametrize(
    ("value", "error"),
    [
        *((bad, ValueError) for bad in (-1, -0.001, 100.001, 101, 2**70, math.nan, math.inf)),
        *((bad, TypeError) for bad in ("40", True, False, [40], 1j)),
    ],
)
def test_a_bad_value_names_its_argument_and_moves_no_pin(bench, ncp, ncs, value, error):
    led, _ = ncp(brightness=100)
    tv, _ = ncs()
    for command, words in (
        (led.brightness, "brightness.*0 to 100"),
        (tv.brightness, "brightness.*0 to 100"),
        (led.fade, "brightness.*0 to 100"),
        (led.brighter, "step.*0 to 100"),
        (led.level, "level.*0 to 7"),
        (led.duty, "duty.*0 to 100"),
        (tv.duty, "duty.*3 to 95"),
    ):
        with pytest.raises(error, match=words):
            command(value)
    assert not bench.wires.edges and led.brightness() == 100


def test_values_just_outside_a_chips_own_range(bench, ncp, ncs):
    led, _ = ncp(brightness=100)
    tv, _ = ncs(brightness=100)
    for command, value in ((led.level, 8), (led.level, 2.5), (tv.duty, 2.99), (tv.duty, 95.01)):
        with pytest.raises(ValueError):
            command(value)
    with pytest.raises(ValueError):
        tv.brightness(101)
    assert not bench.wires.edges


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("NCP5008(30)", "cs must be a GPIO"),
        ("NCP5008(True)", "cs must be a GPIO"),
        ("NCP5008(10, 'GP99')", "clock must be a GPIO"),
        ("NCP5008(10, 11, 1.5)", "local must be a GPIO"),
        ("NCP5008(10, 10)", "must all differ"),
        ("NCP5008(10, freq=99)", "freq must be 100 to 5000"),
        ("NCP5008(10, r_iref=30)", "r_iref must be"),
        ("NCP5008(10, stepless=True)", "needs a clock"),
        ("NCP5008(10, 11, iref=2)", "leave out clock"),
        ("NCP5008(10, iref=11)", "share a PWM slice"),
        ("NCP5008(10, iref=2, r_iref=5000)", "r_iref must be 10000 to 400000"),
        ("NCP5008(10, iref=2, dac_volts=1)", "dac_volts must be 1.2"),
        ("NCP5008(10, iref=[])", "iref must be a pin"),
        ("NCP5008(10, brightness=101)", "brightness must be"),
        ("NCP5008(10, floor=50, ceiling=50)", "floor must be below"),
        ("NCP5008(10, curve='log')", "curve"),
        ("NCS29001(8, 9, freq=301)", "freq must be 100 to 300"),
        ("NCS29001(8, 9, freq=99)", "freq must be 100 to 300"),
        ("NCS29001(8, 9, freq=501, allow_500hz=True)", "freq must be 100 to 500"),
        ("NCS29001(8, 9, ovp=25)", "ovp must be an ADC pin"),
        ("NCS29001(8, 9, ovp=26, fbn=26)", "must all differ"),
        ("NCS29001(8, 9, vin=28)", "vin needs"),
        ("NCS29001(8, 9, 26, v_ovp=1.2)", "v_ovp must be 0.1 to 1.19"),
        ("NCS29001(8, 9, v_fbp=3.1)", "v_fbp must be 0.5 to 3"),
        ("NCS29001(8, 9, fbn=27, v_fbp=2.2)", "fbn_divider must be larger"),
        ("NCS29001(8, 9, 26, ovp_divider=0.5)", "ovp_divider must be 1 to 100"),
        ("NCS29001(8, 9, 26, limits={'heat': 1})", "limits has no 'heat'"),
        ("NCS29001(8, 9, 26, limits={'overcurrent': 1})", "overcurrent must be 1.1 to 5"),
        ("NCS29001(8, 9, 26, limits=3)", "limits must be a dict"),
        ("NCS29001(8, 9, retries=-1)", "retries must be"),
        ("NCS29001(8, 9, on_fault=3)", "on_fault must be a function"),
        ("NCS29001(8, 9, fbp=2, v_fbp=2, dac_volts=1.9)", "dac_volts must be 2"),
    ],
)
def test_a_bad_constructor_moves_no_pin(bench, call, words):
    bench.run("from backlight import NCP5008, NCS29001")
    with pytest.raises((ValueError, TypeError), match=words):
        bench.run(call)
    assert not bench.wires.edges


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("NCS29001(4, 5)", "NCS29001(20, 21)", "GP21 and GP5 share a PWM channel"),
        ("NCP5008(5)", "NCP5008(21)", "share a PWM channel"),
        ("NCP5008(4, freq=200)", "NCS29001(8, 5, freq=300)", "freq must be 200"),
        ("NCP5008(4, 2, 3)", "NCP5008(21, freq=500)", "share a PWM slice"),
        ("NCP5008(10, 11)", "NCP5008(12, 11)", "GP11 belongs to <NCP5008 on GP10>"),
        ("NCP5008(10, 11)", "NCP5008(10, 12)", "GP10 belongs"),
        ("NCP5008(10, 11)", "NCP5008(11)", "GP11 belongs"),
        ("NCS29001(8, 9)", "NCP5008(8)", "GP8 belongs"),
        ("NCS29001(8, 9, 26)", "NCS29001(2, 3, 26)", "GP26 belongs"),
        ("NCS29001(8, 9, fbp=2)", "NCP5008(3)", "freq must be 50000"),
    ],
)
def test_a_collision_is_refused_before_a_pin_moves(bench, first, second, words):
    """micropython/micropython#14210 and khoih-prog/RP2040_PWM#5"""
    bench.run(f"from backlight import NCP5008, NCS29001\nfirst = {first}")
    before = [repr(bench.load("machine").Pin(gpio)) for gpio in range(30)]
    with pytest.raises(ValueError, match=words):
        bench.run(second)
    assert [repr(bench.load("machine").Pin(gpio)) for gpio in range(30)] == before
    bench.run(f"first.off()\nfirst.deinit()\n{second}")


def test_lights_that_use_no_pwm_may_share_a_channel(make):
    (one, chip), (other, _) = make("NCP5008", cs=5, clock=2), make("NCP5008", cs=21, clock=3)
    one.level(3)
    other.level(6)
    assert chip.level == 3


@pytest.mark.parametrize("closed", [0, 1])
def test_closing_either_light_of_a_slice_leaves_the_other_running(bench, make, closed):
    """khoih-prog/RP2040_PWM#5"""
    pairs = [make("NCS29001", stby=2, pwm=4), make("NCP5008", cs=5, freq=200)]
    for light, _ in pairs:
        light.duty(40)
    bench.sleep(200)
    survivor = pairs[1 - closed][1]
    before = survivor.mean_light()
    pairs[closed][0].deinit()
    bench.sleep(100)
    assert survivor.mean_light() == pytest.approx(before) and before > 0
    assert pairs[closed][1].light == 0


@pytest.mark.parametrize("again", ["10, 11, 12", "10, 11", "10, 11, 12, freq=500"])
def test_constructing_again_replaces_the_earlier_light(bench, again):
    chip = bench.wire("NCP5008", cs=10, clock=11, local=12)
    bench.run("from backlight import NCP5008\nold = NCP5008(10, 11, 12)\nold.pulse()")
    bench.sleep(500)
    bench.run(f"new = NCP5008({again})")
    bench.sleep(500)
    assert chip.light == 0
    bench.run("new.level(3)\nold.deinit()\nold.off()")
    with pytest.raises(RuntimeError, match="replaced"):
        bench.run("old.level(7)")
    assert chip.level == 3


@pytest.mark.parametrize(
    "board", ["pico_ncp5008", "pico_ncp5008_local", "pico_ncp5008_stepless", "pico_two_lights"]
)
def test_no_light_from_reset_through_import_and_construction(board):
    """esphome/issues#3001"""
    bench = Bench(board)
    bench.sleep(200)
    bench.soft_reset()
    bench.sleep(200)
    assert [brightest(chip) for chip in bench.chips.values()] == [0] * len(bench.chips)
    assert not times(bench, 8, 0) and not bench.breaches


def test_a_program_loads_only_the_modules_that_it_uses(bench):
    bench.run("import sys\nfrom backlight import NCP5008\nNCP5008(10, 11, 12).brightness(40)")
    loaded = set(bench.eval("sys.modules")) - {"__main__"}
    assert loaded == {"machine", "umachine", "backlight", "backlight._core", "backlight._ncp5008"}


def test_an_older_micropython_is_told_so(bench):
    bench.load("sys").implementation.version = (1, 25, 0, "")
    with pytest.raises(ImportError, match=r"needs MicroPython 1\.26"):
        bench.load("backlight")


COMMANDS = st.one_of(
    st.tuples(st.sampled_from(["brightness", "fade"]), st.integers(0, 100)),
    st.tuples(st.just("duty"), st.sampled_from([0, 3, 50, 95])),
    st.tuples(st.sampled_from(["on", "off", "toggle", "blink", "pulse", "brighter", "dimmer"])),
)


@given(
    st.lists(
        st.tuples(st.sampled_from(["panel", "keypad"]), COMMANDS, st.floats(0, 70)), max_size=15
    )
)
def test_any_commands_break_no_limit_and_leave_the_driver_telling_the_truth(steps):
    bench = Bench("pico_two_lights")
    for name, (command, *arguments), pause in steps:
        getattr(bench.names[name], command)(*arguments)
        bench.sleep(pause)
        keypad, panel = bench.chips["keypad"], bench.chips["panel"]
        assert bench.eval("keypad.level()") == keypad.level
        assert bench.eval("keypad.status()['mode']") == keypad.mode
        assert (bench.eval("panel.brightness()") > 0) == (panel.state != "standby")
    assert not bench.breaches and not bench.errors and not bench.eval("faults()")


@pytest.mark.parametrize(
    ("call", "low", "high"),
    [
        ("NCP5008(10, freq={})", 100, 5000),
        ("NCP5008(10, r_iref={})", 1000, 1_000_000),
        ("NCP5008(10, curve={})", 0.2, 5),
        ("NCP5008(10, iref=2, dac_volts={})", 1.2, 5.5),
        ("NCP5008(10, iref=2, settle_ms={})", 0, 1000),
        ("NCP5008(10, 11).dimmer({})", 0, 100),
        ("NCP5008(10, 11).fade(1, {})", 0, 86_400_000),
        ("NCP5008(10, 11).blink(count={})", 1, 1_000_000),
        ("NCS29001(8, 9, freq={})", 100, 300),
        ("NCS29001(8, 9, freq={}, allow_500hz=True)", 100, 500),
        ("NCS29001(8, 9, v_fbp={})", 0.5, 3),
        ("NCS29001(8, 9, fbp=2, v_fbp={})", 0.6, 3),
        ("NCS29001(8, 9, retries={})", 0, 100),
        ("NCS29001(8, 9, 26, ovp_divider={})", 1, 100),
        ("NCS29001(8, 9, 26, limits=dict(short_circuit={}))", 0.01, 0.5),
        ("NCS29001(8, 9, 26, limits=dict(overvoltage={}))", 0.2, 3),
        ("NCS29001(8, 9, 26, limits=dict(overcurrent={}))", 1.1, 5),
        ("NCS29001(8, 9, 26, limits=dict(no_feedback={}))", 0.05, 0.7),
        ("NCS29001(8, 9, 26, limits=dict(shorted_leds={}))", 0.02, 0.9),
        ("NCS29001(8, 9, 26, limits=dict(soft_start_ms={}))", 10, 1000),
        ("NCS29001(8, 9, 26, limits=dict(timeout_ms={}))", 40, 5000),
    ],
)
def test_a_range_includes_its_ends_and_nothing_beyond(bench, call, low, high):
    bench.load("sys").implementation.version = (1, 26, 0, "")
    bench.run("from backlight import NCP5008, NCS29001")
    for value in (low, high):
        bench.run(call.format(value))
    for value in (low - min(1, low / 100 or 1), high + min(1, high / 100)):
        with pytest.raises(ValueError, match=f"{low} to {high}"):
            bench.run(call.format(value))


@pytest.mark.parametrize("bad", ["floor=-1", "ceiling=101", "clock=False", "clock=True"])
def test_more_bad_keywords(bench, bad):
    with pytest.raises(ValueError, match=bad.partition("=")[0] + " must be"):
        bench.run(f"from backlight import NCP5008\nNCP5008(10, {bad})")
