"""Whatever line of a command is struck, the command is finished or not begun, or the light dark."""

import pytest
from striking import at_depth, at_line

from backlight_tools.bench import Bench

PANEL = {"stby": 8, "pwm": 9, "ovp": 26, "fbn": 27}
KINDS = {
    "levels": ("NCP5008", {"cs": 10, "clock": 11, "local": 12}),
    "local": ("NCP5008", {"cs": 10}),
    "iref": ("NCP5008", {"cs": 10, "settle_ms": 5}),
    "stepless": ("NCP5008", {"cs": 10, "clock": 11, "local": 12, "stepless": True}),
    "watched": ("NCS29001", PANEL),
    "pwm": ("NCS29001", PANEL | {"pio": False}),
    "fbp": ("NCS29001", PANEL | {"v_fbp": 2, "settle_ms": 5}),
    "unwatched": ("NCS29001", {"stby": 8, "pwm": 9}),
    "plain": ("PWMLight", {"pwm": 10, "enable": 11}),
}
# Each ends the same however often it is given. `off` before it says that the light is dark then.
COMMANDS = [
    "brightness(90)",
    "off: brightness(90)",
    "off()",
    "off: on()",
    "duty(20)",
    "off: duty(20)",
    "duty_u16(30000)",
    "brighter(100)",
    "dimmer(100, least=40)",
    "value(0)",
    "fade(90, 20)",
    "off(20)",
    "off: fade(90, 20)",
    "blink(10, 10, 1, low=30)",
    "pulse(10, 10, 1, low=30)",
    "fade(90, 20); lamp.wait()",
    "cap('heat', 0)",
    "cap('heat', 40, 20)",
    "cap('night', 100)",
    "ceiling(40)",
    "save()",
    "status()",
    "deinit()",
]
SPECIAL = [("levels", "level(3)"), ("stepless", "level(3)"), ("watched", "clear()")]
CASES = [(kind, command) for kind in KINDS for command in COMMANDS] + SPECIAL


class Scene:
    """A light that is made anew for each strike, at 70 under a cap of 95."""

    def __init__(self, kind, command):
        chip, keys = KINDS[kind]
        self.bench = bench = Bench()
        self.chip = bench.wire(chip, **keys)
        self.is_panel, self.is_watched = chip == "NCS29001", "ovp" in keys
        self.is_dark = command.startswith("off: ")
        self.command = f"lamp.{command.removeprefix('off: ')}"
        restore = "off" if "save" in command else None
        dac = f", {kind}=dac" if kind in ("iref", "fbp") else ""
        self._make = f"lamp = {chip}(**{keys}{dac}, keep=True, restore={restore!r})"
        bench.names["dac"] = self.chip
        bench.flash.write_ms = 1
        bench.run(f"from backlight import {chip}")

    def set(self):
        bench = self.bench
        if self.is_panel:
            self.chip.repair()
        bench.run(f"{self._make}\nlamp.on_fault(bool); lamp.cap('night', 95); lamp.brightness(70)")
        if "clear" in self.command:
            self.chip.inject("all_leds_shorted")
            bench.sleep(30)
            self.chip.repair()
        bench.run("lamp.off()" if self.is_dark else "pass")
        bench.sleep(12)

    def outcome(self):
        """What status() says once things have settled, having held the pins to it."""
        bench, chip = self.bench, self.chip
        bench.sleep(90 if self.is_panel and self.is_dark else 45)
        status = bench.eval("lamp.status()")
        if self.is_panel:
            is_lit, duty = chip.state != "standby", chip.duty if chip.state != "standby" else 0
            assert status["duty"] == pytest.approx(duty, abs=0.02)
            assert (status["state"] in ("starting", "running")) == is_lit
        elif chip.chip == "PWM":
            is_lit = chip.duty > 0
            assert status["duty"] == pytest.approx(chip.duty, abs=0.02)
        else:
            is_lit = chip.mean_light(3) > 0
            assert status["mode"].replace("stepless", "remote") == chip.mode
            assert abs(status["level"] - chip.level) < 1
        assert (status["shown"] > 0) == is_lit and not bench.breaches and not bench.errors
        is_open = bench.eval("lamp in __import__('backlight')._open_lights")
        keys = ["target", "last", "caps", "ceiling", "fault", "kept", "level", "duty"]
        keys += ["iref_ua", "fbp_v"] if is_lit else []
        return {key: status.get(key) for key in keys} | {"open": is_open}

    def assert_watched(self):
        if self.is_watched and self.chip.state != "standby":
            self.chip.inject("output_short")
            self.bench.sleep(11)
            assert self.chip.state == "standby"


def strike_everywhere(kind, command, strike, may_go_dark):
    scene = Scene(kind, command)
    bench = scene.bench
    scene.set()
    allowed = [scene.outcome()]
    for part in (scene.command.partition(";")[0], scene.command):
        scene.set()
        bench.run(part)
        allowed.append(scene.outcome())
    for point in range(1000):
        scene.set()
        if not (place := strike(bench, scene.command, point)):
            return point
        seen = scene.outcome()
        assert seen in allowed or (may_go_dark and seen["target"] == 0), (place, seen)
        if point % 2:
            scene.assert_watched()
            continue
        if seen not in allowed and seen["open"]:  # It went dark, which changes where steps start.
            bench.run("lamp.brightness(70)" + "; lamp.off()" * scene.is_dark)
        bench.run(scene.command)
        assert scene.outcome() == allowed[-1], place
        bench.forget()


@pytest.mark.slow(but_every=37)
@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
@pytest.mark.parametrize(("kind", "command"), CASES)
def test_at_every_line(kind, command, error):
    def strike(bench, code, point):
        return at_line(bench, code, point, error)

    # Ctrl-C in a DAC's function counts as a failure, since that might never return.
    assert strike_everywhere(kind, command, strike, error is OSError or kind in ("iref", "fbp")) > 3


@pytest.mark.slow(but_every=23)
@pytest.mark.parametrize(("kind", "command"), CASES)
def test_at_every_depth_of_the_stack(kind, command):
    assert strike_everywhere(kind, command, at_depth, True) > 1
