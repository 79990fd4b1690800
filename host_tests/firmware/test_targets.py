"""One set of scenarios for CPython, the MicroPython interpreter and the emulated RP2040."""

import pytest
from terminal import mpremote
from waves import board, pulses, times, to_phase, until

from backlight_tools.bench import BoardError, Emulator
from backlight_tools.cli import main

# The second task moves the bench's clock on, which the interpreter's own asyncio does not.
AWAIT_A_FADE = """
import asyncio, time
async def tick():
    while brightness():
        time.sleep_ms(5)
        await asyncio.sleep(0)
async def main():
    asyncio.create_task(tick())
    await fade(50, 30)
    assert brightness() == 50
    fade(0, 30)
    await asyncio.wait_for(wait_async(), 5)
asyncio.run(main())
"""


def test_frames_and_local_mode(target):
    pico = target("pico_ncp5008")
    pico.forget()
    pico.run("for n in (1, 7, 0, 3, 4): level(n)\nbrightness(40)\nbrightness(100)")
    assert pulses(pico.chip) == [1, 7, 0, 3, 4, 2, 7]
    pico.run("duty(25)")
    pico.sleep(15)
    assert (pico.chip.mode, pico.chip.mean_light(10)) == ("local", pytest.approx(0.039, rel=1e-3))
    pico.forget()
    pico.run("level(3)")
    assert pulses(pico.chip) == [3] and pico.eval("led.status()['inductor_peak_ma']") == 107.9
    pico.run("fade(100, 200)\nwait()")
    assert sorted(set(pulses(pico.chip))) == [3, 4, 5, 6, 7]
    with pytest.raises((ValueError, BoardError), match="level must be 0 to 7, not 8"):
        pico.run("level(8)")
    pico.run(AWAIT_A_FADE)
    assert pico.chip.level == 0 and not pico.breaches


@pytest.mark.parametrize("freq", [100, 300])
def test_duties_and_a_soft_reset(target, freq):
    pico = target(board(f"stby=8 pwm=9 ovp=26 fbn=27 freq={freq}"))
    for command, duty in (("brightness(100)", 95), ("duty(3)", 3), ("brightness(40)", 19.48)):
        pico.run(command)
        pico.sleep(100)
        assert (pico.chip.duty, pico.chip.freq) == pytest.approx((duty, freq), abs=0.006)
    status = pico.eval("lamp.status()")
    readings = (status["ovp_v"], status["fbn_v"], status["ovp_normal_v"])
    assert readings == pytest.approx((1, 0.8, 1), rel=0.05)  # The output droops between pulses.
    pico.forget()
    pico.soft_reset()
    assert not times(pico, 8, 1)
    pico.sleep(250)
    assert (pico.eval("brightness()"), pico.chip.state) == (40, "running") and not pico.breaches


@pytest.mark.parametrize(("duty", "freq"), [(3, 300), (50, 200)])
def test_each_fault_gives_the_same_name_in_time(target, duty, freq):
    pico = target(board(f"stby=8 pwm=9 ovp=26 fbn=27 v_ovp=1 freq={freq}"))
    names = {
        "open_led": "no_feedback",
        "open_feedback": "no_feedback",
        "cathode_to_ground": "no_feedback",
        "shorted_leds": "shorted_leds",
        "all_leds_shorted": "overcurrent",
        "output_short": "short_circuit",
        "undervoltage": "stopped",
        "heat": "stopped",
        "runaway": "overvoltage",
    }
    for fault, name in names.items():
        pico.chip.repair()
        pico.run("clear()\nduty(95)")
        pico.sleep(100)
        pico.run(f"duty({duty})")
        pico.sleep(20)
        to_phase(pico, pico.chip, 1)
        start = pico.ms
        pico.chip.inject(fault)
        pico.run("import gc, time\ngc.collect()\ntime.sleep_ms(15)")
        assert times(pico, 8, 1)[-1] - start <= 2000 / freq + 1
        # Short pulses leave the output too little time to fall, so fewer LEDs draw too much.
        surges = fault == "shorted_leds" and duty == 3
        assert pico.eval("fault()") == ("overcurrent" if surges else name), fault
    pico.sleep(60)
    pico.soft_reset()
    assert pico.eval("fault(), faults()[0].ovp > 1.2") == ("overvoltage", True)
    with pytest.raises(Exception, match=r"overvoltage \(OVP"):
        pico.run("on()")
    assert not pico.breaches


def test_retries_on_fault_and_missing_samples(target):
    pico = target(board("stby=8 pwm=9 ovp=26 fbn=27 vin=28"))
    pico.run("seen = []\nlamp = NCS29001(8, 9, 26, 27, vin=28, retries=1, on_fault=seen.append)")
    pico.run("lamp.on()")
    pico.sleep(100)
    pico.chip.inject("undervoltage")
    pico.sleep(100)
    pico.chip.repair()
    pico.sleep(550)
    assert pico.chip.state == "running"
    pico.run("Pin(9).irq(None)")
    pico.sleep(260)
    seen = pico.eval("[(each.name, each.cause) for each in seen], lamp.status()['state']")
    assert seen == ([("stopped", "under-voltage"), ("no_samples", None)], "locked_out")


def test_fbp_from_filtered_pwm(target):
    pico = target(board("stby=8 pwm=9 ovp=26 fbn=27 fbp=14 v_fbp=2 settle_ms=20"))
    pico.run("brightness(100)")
    pico.sleep(100)
    assert pico.chip.fbp == pytest.approx(1.98, abs=0.005)
    pico.run("fade(0.01, 50)")
    pico.sleep(100)
    assert (pico.chip.fbp, pico.chip.duty) == pytest.approx((0.51, 3), abs=0.005)
    assert pico.eval("faults()") == [] and not pico.breaches


def test_iref_from_filtered_pwm(target):
    pico = target(board("cs=10 iref=14 settle_ms=20", "NCP5008"))
    for percent, microamps in ((100, 41.3), (0.01, 3.8)):
        pico.run(f"brightness({percent})")
        pico.sleep(50)
        assert pico.chip.iref * 1e6 == pytest.approx(microamps, abs=0.2)
    assert not pico.breaches


def test_the_emulated_pio_confirms_stepless_dimming(image):
    pico = Emulator(image, "pico_ncp5008_stepless")
    seen = []
    for percent in (1, 2, 47, 48, 80, 99, 100):
        pico.run(f"brightness({percent})")
        pico.sleep(10)
        seen.append(pico.chip.mean_light(6))
        ends = [frame.end_ns for frame in pico.chip.frames[-3:]]
        assert ends[2] - ends[0] == pytest.approx(995_000, abs=500)
    foot = 0.0246 ** (1 / 3)
    wanted = [(foot + (1 - foot) * percent / 100) ** 3 for percent in (1, 2, 47, 48, 80, 99, 100)]
    assert seen == pytest.approx(wanted, abs=0.003) and seen == sorted(set(seen))
    pico.run("brightness(1)")
    pico.sleep(3)
    pico.forget()
    pico.run("level(5)")
    pico.sleep(3)
    assert set(pulses(pico.chip)[:-1]) <= {0, 1} and pulses(pico.chip)[-1] == 5
    assert not pico.chip.short_bursts and not pico.breaches


def test_on_the_emulated_board_ctrl_c_and_noise_never_stop_the_watch(image):
    pico = Emulator(image, board("stby=8 pwm=9 ovp=26 fbn=27 v_ovp=1 freq=300"))
    pico.adc.worst()
    pico.run("brightness(90)")
    pico.sleep(100)
    pico.run("def spin():\n while True: brightness(1); duty(3); fade(2); brightness()")
    for step in range(40):
        pico._send(b"spin()\x04")
        pico._read_until(b"OK")
        end = pico.ms + 1 + step * 0.173
        while pico.ms < end:
            pico._run(50_000)
        for _ in range(3):  # MicroPython drops a Ctrl-C that lands in a soft callback.
            pico._send(b"\x03")
            for _ in range(5):
                pico._pump()
        pico._raw = False
        pico.run("pass")
    until(pico, lambda: pico.chip.state == "running", 1500)
    assert pico.eval("faults()") == [] and not pico.breaches
    pico.chip.inject("open_led")
    pico.sleep(8)
    assert pico.chip.state == "standby"


def test_deploy_then_mpremote_exec_with_real_soft_resets(request, target, capsys):
    if request.node.callspec.params["target"] == "bench":
        pytest.skip("the bench has no serial port")
    pico = target("pico_two_lights", deploy=False)
    with pico.pty() as port:
        assert main(["deploy", "pico_two_lights", "--port", port]) == 0
        mpremote(port, "exec", "brightness(40); keypad.level(3)")
        assert mpremote(port, "exec", "print(brightness(), keypad.level())").split() == ["40", "3"]
    source = "gets the source" in capsys.readouterr().out
    assert source != isinstance(pico, Emulator)
    pico.sleep(300)
    assert pico.chips["panel"].duty == pytest.approx(19.48, abs=0.01)
    assert pico.chips["keypad"].level == 3 and not pico.breaches
