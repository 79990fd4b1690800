"""Rules about the Pico's pins, and what the firmware can do with them."""

from .._boards import state_machines
from .._boards.conflicts import pwm_slice
from .._boards.units import show
from .._circuit import ncp_chip, ncp_sizing, pico
from .._circuit.finding import Findings, against, error, warning
from ..board import DAC_FREQ, Board, Light, NcpLight, NcsLight, PwmLight

_SCRATCH_REGISTERS = 7
_FIRST_RUNNING_SLICE = 4
_DAC_RIPPLE_MAX = 0.02


def rules(board: Board) -> Findings:
    is_pico_2 = board.controller == "pico2"
    for light in board.lights:
        if board.controller != "rp2040":
            yield from _reserved_pins(light)
        yield from _on_a_pico_2(light) if is_pico_2 else _frozen_slices(light)
        for rule in (_pull_load, _dac_ripple, _lit_in_reset):
            yield from rule(light)
    if not is_pico_2:
        yield from _dead_men(board)
        yield from _scratch_registers(board)
    yield from _shared_samples(board)
    yield from _rail(board)


def _rail(board: Board) -> Findings:
    lights = [light for light in board.lights if isinstance(light, NcpLight) and light.shared_rail]
    amps = sum(map(ncp_sizing.top_current, lights))
    if amps > pico.RAIL_MAX:
        problem = (
            f"the lights on the shared rail can draw {against(amps, pico.RAIL_MAX, 'A')}, above "
            "the 300 mA that a Pico's 3V3 pin gives"
        )
        yield warning(lights[-1], "rail", problem, "Raise r_iref, or give one a supply of its own")


def _on_a_pico_2(light: Light) -> Findings:
    if light.follow_dim is not None:
        problem = "follow_dim needs an RP2040, whose PWM registers measure the duty"
        yield error(light, "controller", problem, "Remove it, or use a Pico")
    if isinstance(light, NcsLight) and light.is_watched:
        problem = "a Pico 2 has no dead man: if the watch stops, the light stays on unwatched"
        yield warning(light, "dead-man", problem, "Fit a pulse guard, or use a Pico")


def _lit_in_reset(light: Light) -> Findings:
    if isinstance(light, PwmLight) and light.invert and light.enable is None and not light.pull_up:
        problem = "pwm is low for light, and a pin is pulled low from power-up until boot.py runs"
        yield warning(light, "pull-up", problem, 'Fit 10 kΩ to 3.3 V, and write pull_up = "10k"')


def _watched(board: Board) -> list[NcsLight]:
    return [light for light in board.lights if isinstance(light, NcsLight) and light.is_watched]


def _reserved_pins(light: Light) -> Findings:
    for key, gpio in (light.pins | light.follow_pins).items():
        is_own_led = isinstance(light, PwmLight) and (key, gpio) == ("pwm", pico.LED)
        if gpio in pico.RESERVED and not is_own_led:
            free = "GP26-28" if key in ("ovp", "fbn", "vin") else "GP0-22 or GP26-28"
            free = "an odd one of GP1-21, or GP27" if key == "follow_dim" else free
            yield error(
                light,
                "reserved-pin",
                f"{key} is on GP{gpio}, which is {pico.RESERVED[gpio]} on a Pico and belongs to "
                "the radio on a Pico W",
                f'Move it to {free}, or write controller = "rp2040" for another board',
            )


def _dead_men(board: Board) -> Findings:
    harm = "so it has no dead man: if the watch stops running, the light stays on unwatched"
    for light in _watched(board):
        if not light.pio:
            yield warning(light, "dead-man", f"pio is false, {harm}", "Remove pio")
    for light in state_machines.unserved(board.lights):
        problem = f"the other lights leave it no PIO state machine, {harm}"
        fix = "Keep to four stepless lights, or write pio = false to do without"
        yield error(light, "dead-man", problem, fix)


def _scratch_registers(board: Board) -> Findings:
    """Each light keeps its setting in one, and each watch what it has learned in another."""
    needed = len(board.lights) + len(_watched(board))
    if needed > _SCRATCH_REGISTERS:
        yield warning(
            board.lights[-1],
            "light-count",
            f"the board has {len(board.lights)} lights, which need {needed} scratch registers to "
            f"keep their state through a soft reset, and there are {_SCRATCH_REGISTERS}. A cap "
            "and a latched fault each take one more while they last",
            "Set the lights again after each reset, or move some to a second Pico",
        )


def _frozen_slices(light: Light) -> Findings:
    on_pio = isinstance(light, NcsLight) and light.pio
    for key, (gpio, _) in light.pwm_pins.items():
        if pwm_slice(gpio) >= _FIRST_RUNNING_SLICE or (key == "pwm" and on_pio):
            continue
        volts = show(light.dac_volts, "V")
        if key == "fbp" and isinstance(light, NcsLight):
            effect = (
                f"FBP can rise toward {volts}, {light.dac_volts / light.v_fbp:.2g} times the "
                f"rated {show(light.v_fbp, 'V')}, and the LED current with it"
            )
        elif key == "iref":
            effect = f"the DAC can drift toward 0 V or {volts}, and Iref out of its range"
        else:
            effect = "the light can flash at full current or drop out"
        yield warning(
            light,
            "pwm-slice",
            f"{key} is on GP{gpio}, PWM slice {pwm_slice(gpio)}. Slices 0-3 freeze in a soft "
            f"reset until boot.py runs: {effect}",
            "Move it to slices 4-7, such as GP8-14",
        )


def _pull_load(light: Light) -> Findings:
    for key, level in (("pull_up", "low"), ("pull_down", "high")):
        ohms = getattr(light, key, None)
        if ohms is None or (current := pico.V_IO / ohms) <= pico.DRIVE_DEFAULT:
            continue
        too_much = current > pico.DRIVE_MAX
        limit = pico.DRIVE_MAX if too_much else pico.DRIVE_DEFAULT
        yield (error if too_much else warning)(
            light,
            key.replace("_", "-"),
            f"{key} is {show(ohms, 'Ω')} and draws {against(current, limit, 'A')} from a {level} "
            f"pin, above the RP2040's {'highest' if too_much else 'default'} drive of "
            f"{show(limit, 'A')}",
            "Use 10 kΩ",
        )


def _dac_ripple(light: Light) -> Findings:
    for key in sorted(light.pins.keys() & {"iref", "fbp"}):
        reference = light.v_fbp if isinstance(light, NcsLight) else ncp_chip.V_REF
        # An RC filter settles in five time constants, and ripples most at half duty.
        least_ms = 5e3 * light.dac_volts / (4 * DAC_FREQ * _DAC_RIPPLE_MAX * reference)
        if light.settle_ms < least_ms:
            yield warning(
                light,
                "dac-filter",
                f"settle_ms is {light.settle_ms}. An RC filter on {key} that settles in under "
                f"{least_ms:.2g} ms leaves more than 2 % of ripple on {show(reference, 'V')}",
                "Use a slower filter, and give five of its time constants as settle_ms",
            )


def _shared_samples(board: Board) -> Findings:
    first: dict[int, NcsLight] = {}
    for light in _watched(board):
        if not light.pio:
            other = first.setdefault(pwm_slice(light.pwm), light)
            if other is not light:
                yield warning(
                    light,
                    "shared-slice",
                    f"pwm on GP{light.pwm} shares slice {pwm_slice(light.pwm)} with {other.name} "
                    f"on GP{other.pwm}. A slice suits one watched light: two rise together and "
                    "delay each other's samples",
                    "Move one to another slice",
                )
