"""The code that starts a board's lights. Only numbers, names and literals get into it."""

from .._boards.prompt import commands
from .._paths import ON_BOARD
from ..board import AnyLight, Board, NcpLight, NcsLight, PwmLight

_PIO0, _PIO1 = 0x50200000, 0x50300000
_PWM_SLICE0 = 0x40050000
_PWM_ENABLE_SET = 0x400520A0

_IDLE_LEVELS = {"enable": 0, "stby": 1, "pwm": 0, "fbp": 0, "cs": 1, "clock": 1, "local": 1}

BOOT_LINES = (
    "try:",
    "    from _backlight_boot import *  # Sets the pins, and makes the lights.",
    "except Exception as error:",
    '    print("backlight: deploy again:", error)',
)


def boot_module(board: Board) -> str:
    """The module that makes the pins safe, imports the board module, and leaves the heap again.

    A board that gets it as source compiles all of it before a line runs, so it is terse. The name
    umachine, which MicroPython 2 is to drop, spares a search of the flash.
    """
    lines = [
        "# Written by `backlight deploy`.",
        "import sys as _sys",
        "try: from umachine import Pin, mem32 as _mem32",
        "except ImportError: from machine import Pin, mem32 as _mem32",
    ]
    if any(map(_can_run_on, board.lights)):  # Only an RP2040's registers are known.
        lines.append('_is_rp2040 = "2040" in _sys.implementation._machine')
    for light in board.lights:
        lines += _leave_or_idle(light)
    lines += [
        "del _sys.modules[__name__]",
        "try: from backlight_board import *",
        'except BaseException as _error: __import__("_backlight_failed").give_up(_error)',
    ]
    return "\n".join((*lines, ""))


def failure_module(board: Board) -> str:
    """The module that darkens the lights after a boot that failed, and says why it did."""
    steps = []
    for light in board.lights:
        steps += _idle_levels(light)
        if isinstance(light, NcpLight) and _takes_frames(light):
            steps += [(light.cs, 0), (light.cs, 1)]
    names = " ".join([*commands(), "commands", *(light.name for light in board.lights)])
    source = (ON_BOARD / "boot_failed.py").read_text(encoding="utf-8")
    return f"{source}\n\ndef give_up(error):\n    _give_up(error, {steps}, {names!a})\n"


def _can_run_on(light: AnyLight) -> bool:
    """Whether the light has pins that may be moving when the library takes them over."""
    if isinstance(light, NcsLight):
        return light.pio
    return bool(light.pwm_pins) or (isinstance(light, NcpLight) and light.stepless)


def _leave_or_idle(light: AnyLight) -> list[str]:
    """Leaves pins that the library can take over as they are, and takes any others to idle."""
    if not _can_run_on(light):
        return _idle(light)
    idle = [f" {line}" for line in _idle(light)]
    if isinstance(light, NcsLight):
        # A reset stops a machine that the program has claimed. The radio's does not count.
        on_pio0 = f'"=PIO0" in _stby and _mem32[{_PIO0:#x}] & 15'
        on_pio1 = f'"=PIO1" in _stby and _mem32[{_PIO1:#x}] & 14'
        running = f"_is_rp2040 and ({on_pio0} or {on_pio1})"
        if light.fbp is not None:  # A PWM that the reset has frozen drives FBP to a rail.
            running += f" and _mem32[{_PWM_SLICE0 + 20 * (light.fbp // 2 % 8):#x}] & 1"
        return [f"_stby = str(Pin({light.stby}))", f"if not ({running}):", *idle]
    slices = sum({1 << (gpio // 2 % 8) for gpio, _ in light.pwm_pins.values()})
    thaw = f"_mem32[{_PWM_ENABLE_SET:#x}] = {slices}" if slices else "pass"
    first = next(iter(light.pins.values()))
    return [f'if _is_rp2040 and "alt=P" in str(Pin({first})): {thaw}', "else:", *idle]


def _idle(light: AnyLight) -> list[str]:
    lines = [f"Pin({gpio}, Pin.OUT, value={level})" for gpio, level in _idle_levels(light)]
    if not (isinstance(light, NcpLight) and _takes_frames(light)):
        return lines
    # An empty frame ends a level that the chip remembers from before a hard reset, or at which a
    # stepless pattern was stopped. A CS that is a plain output shows that it is neither.
    looking = [f"_cs = Pin({light.cs})", '_was_output = "OUT" in str(_cs)']
    return [*looking, *lines, "if not _was_output: _cs(0); _cs(1)"]


def _idle_levels(light: AnyLight) -> list[tuple[int, int]]:
    """Each control pin and its level in the dark, in the order in which to set them."""
    levels = _IDLE_LEVELS | ({"pwm": 1} if isinstance(light, PwmLight) and light.invert else {})
    return [(light.pins[key], level) for key, level in levels.items() if key in light.pins]


def _takes_frames(light: NcpLight) -> bool:
    return light.clock is not None or light.local is not None


def board_module(board: Board) -> str:
    """The module that makes the lights, and puts them and the prompt's commands in its names."""
    # A watched light is unwatched from a soft reset until it is made, so the NCS29001s go first,
    # before anything else is loaded.
    lines = ['"""The lights and the prompt\'s commands. Written by `backlight deploy`."""', ""]
    lights = sorted(enumerate(board.lights), key=lambda each: not isinstance(each[1], NcsLight))
    for index, light in lights:
        names = "NCS29001, Fault" if isinstance(light, NcsLight) else light.class_name
        if (importing := f"from backlight import {names}") not in lines:
            lines.append(importing)
        arguments = ", ".join(f"{key}={value!r}" for key, value in _arguments(light).items())
        lines += _with_follower(f"_{index}", light, f"{light.class_name}({arguments}, keep=True)")
    pairs = ", ".join(f"({light.name!r}, _{index})" for index, light in enumerate(board.lights))
    lines += [
        "__import__('gc').collect()  # So that what loads next does not split the free heap.",
        "from backlight._prompt import install as _install",
        f"_lights = [{pairs}]",  # `backlight set` looks for them here.
        "_install(globals(), _lights)",
    ]
    if board.remote:
        lines += ["from backlight import Remote as _Remote", "_Remote(_lights)"]
    return "\n".join((*lines, ""))


def _with_follower(variable: str, light: AnyLight, making: str) -> list[str]:
    """The lines that make a light, and have it follow its signals if it has any."""
    made = f"{variable} = {making}"
    if not light.follow_pins:
        return [made]
    loading = "from backlight._follower import follow_at_boot as _follow"
    following = (
        f"_follow({variable}, {light.follow_dim}, {light.follow_enable}, {light.follow_invert})"
    )
    if light.brightness or light.restore:  # It starts lit, and may have to be darkened at once.
        return [loading, made, following]
    return [made, loading, following]


def _arguments(light: AnyLight) -> dict[str, object]:
    keys = ["freq", "brightness", "floor", "ceiling", "curve", "dac_volts", "settle_ms", "restore"]
    keys += ["gain", "fade_in"]
    arguments: dict[str, object] = dict(light.pins)
    if isinstance(light, NcpLight):
        keys += ["r_iref", "stepless"]
    elif isinstance(light, PwmLight):
        keys += ["invert"]
    else:
        keys += ["allow_500hz", "pio", "pulse_guard", "retries", "v_fbp"]
        keys += ["ovp_divider", "fbn_divider", "vin_divider"]
        if light.normal_ovp is not None and light.ovp is not None:
            arguments["v_ovp"] = _plain(light.normal_ovp)
        if light.limits and light.is_watched:
            arguments["limits"] = {key: _plain(light.limits[key]) for key in sorted(light.limits)}
    for key in keys:
        if (value := getattr(light, key)) != getattr(type(light), key):
            arguments[key] = _plain(value)
    if light.caps:
        arguments["caps"] = {name: _plain(light.caps[name]) for name in sorted(light.caps)}
    return arguments


def _plain(value: object) -> object:
    """A number in one spelling, however the file wrote it."""
    if isinstance(value, tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        value = float(f"{value:.6g}")
        return int(value) if value.is_integer() else value
    return value
