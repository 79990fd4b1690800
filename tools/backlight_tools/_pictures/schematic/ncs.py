"""Where each part of an NCS29001 light goes on the sheet."""

import math

from ..._boards.units import show
from ..._circuit import ncs_sizing as sizing
from ...board import NcsLight
from .sheet import Point, Sheet

_LEFT, _RIGHT, _BOTTOM, _TOP = 14.5, 22.0, 1.0, 13.0
_RAIL = 16.8
_ADC_ROWS = {"ovp": 1.0, "fbn": -4.2, "vin": -8.2}


def frame(light: NcsLight) -> tuple[float, float, float, float]:
    """The picture's left, bottom, right and top."""
    return -0.7, -7.2 if light.vin is None else -10.9, 41.0, 24.6


def draw(sheet: Sheet, light: NcsLight) -> None:
    _, bottom, right, _ = frame(light)
    sheet.pico(bottom + 1.5, _TOP)
    sheet.box("U1", (_LEFT, _BOTTOM), (_RIGHT, _TOP), (18.25, 7.4))
    for section in (_control, _reference, _adc_inputs, _housekeeping, _boost, _load):
        section(sheet, light)
    sheet.legend((right - 0.4, bottom + 0.6), _danger(sheet, light))


def _danger(sheet: Sheet, light: NcsLight) -> str:
    warning = "The output can kill, and stays charged after the light is off."
    bleeder = sheet.circuit.get("R_BLEED")
    per_ohm, ohms = sizing.discharge(light), sizing.drain(light, bleeder.value if bleeder else None)
    if not (per_ohm and ohms):
        return warning
    seconds = math.ceil(10 * per_ohm * ohms) / 10
    return f"{warning} With SUPPLY off, it is under 60 V within {seconds:g} s."


def _left(sheet: Sheet, name: str, y: float) -> Point:
    return sheet.pin("U1", name, (_LEFT, y), "left")


def _right(sheet: Sheet, name: str, y: float) -> Point:
    return sheet.pin("U1", name, (_RIGHT, y), "right")


def _control(sheet: Sheet, light: NcsLight) -> None:
    y, drain = 12.0, (10.2, 12.0)
    source, gate = sheet.pass_switch("Q_STBY", drain)
    sheet.wire(sheet.gpio(light.stby, y), source)
    sheet.wire(drain, _left(sheet, "STBY", y))
    sheet.tap("R_UP", (4.6, y))
    sheet.tap("R_STBY", (12.0, y))
    y = 9.8
    sheet.wire(sheet.gpio(light.pwm, y), _left(sheet, "PWMin", y))
    sheet.tap("R_DOWN", (4.6, y))
    _guard(sheet, (6.5, y), (7.7, drain[1]), gate)


def _guard(sheet: Sheet, pwm: Point, stby: Point, gate: Point) -> None:
    left, right, bottom, top = 5.5, 10.4, 16.0, 21.6
    sheet.box("U2", (left, bottom), (right, top), (7.95, 19.0))
    for name, end in (("1B", pwm), ("2A", stby), ("2Q", gate)):
        sheet.wire(sheet.pin("U2", name, (end[0], bottom), "bottom"), end)
    sheet.dot(pwm, stby, (gate[0], 15.2))
    for name, x in (("VCC", 7.2), ("2CLR", 8.7)):
        sheet.supply_pin("U2", name, (x, top), "top")
    sheet.rail((18.4, top + 0.8), "3V3")
    sheet.branch("C_U2", (18.4, top + 0.8), 1.2)

    def pin(name: str, y: float, x: float) -> Point:
        """A pin with a wire out to `x`. Returns that wire's end."""
        at = (left, y) if x < left else (right, y)
        sheet.wire(sheet.pin("U2", name, at, "left" if x < left else "right"), (x, y))
        return x, y

    for half, name, x in (("1", "EDGE", 2.4), ("2", "GUARD", 11.6)):
        node = pin(f"{half}RC", 21.0, x)
        sheet.place(f"C_{name}", node, pin(f"{half}C", 19.4, x))
        sheet.tap(f"R_{name}", node)
    ground = pin("GND", 17.0, 4.2)
    sheet.wire(pin("1A", 17.8, 4.2), ground)
    sheet.dot(ground)
    sheet.ground(ground)
    sheet.wire(pin("1QN", 18.6, 11.6), pin("2B", 17.8, 11.6))
    sheet.wire(pin("1CLR", 17.0, 11.6), (11.6, 15.2), (gate[0], 15.2))
    sheet.wire((11.6, 17.0), (12.8, 17.0))
    sheet.dot((11.6, 17.0))
    sheet.branch("R_RUN", (12.8, 17.0))


def _reference(sheet: Sheet, light: NcsLight) -> None:
    pin, node = _left(sheet, "FBP", 5.9), (11.4, 5.9)
    if light.fbp is not None:
        sheet.wire(sheet.dac(light.fbp, 5.9), pin)
        sheet.tap("R_DAC2", node)
        return
    sheet.wire(node, pin)
    if "R_FBP1" in sheet.circuit:
        sheet.tap("R_FBP1", node)
        sheet.branch("R_FBP2", node)
    else:
        sheet.ground(node)


def _adc_inputs(sheet: Sheet, light: NcsLight) -> None:
    for key, series, at_pin, shunt in (
        ("ovp", "R_TWIN1", "C_TWIN", "R_TWIN2"),
        ("fbn", "R_ADC", "D_ADC", "R_ADC2"),
        ("vin", "R_VIN1", "C_VIN2", "R_VIN2"),
    ):
        if key in light.pins:
            y = _ADC_ROWS[key]
            sheet.wire(sheet.gpio(light.pins[key], y), (8.6, y))
            sheet.tap(at_pin, (4.6, y), 1.3)
            sheet.tap(shunt, (7.4, y))
            sheet.place(series, (11.2, y), (8.6, y))
            sheet.net((11.2, y), sheet.circuit[series].pins["1"])
    sheet.tap("C_ADC", (4.6, _ADC_ROWS["fbn"]), 1.3)


def _housekeeping(sheet: Sheet, light: NcsLight) -> None:
    top = (15.4, _TOP + 2.2)
    sheet.wire(sheet.pin("U1", "VIN", (15.4, _TOP), "top"), top, (17.8, top[1]))
    sheet.net((17.8, top[1]), "VIN")
    sheet.dot(top, (16.8, top[1]))
    sheet.place("R_DAMP", (15.4, 18.0), top)
    sheet.place("D_VCC", (15.4, 19.8), (15.4, 18.0))
    sheet.rail((15.4, 19.8), "VCC", light.vcc)
    sheet.branch("C_VIN", (16.8, top[1]), 1.4)
    sheet.supply_pin("U1", "VREF", (20.6, _TOP), "top")

    y = _BOTTOM - 0.7
    sheet.supply_pin("U1", "GND", (15.4, _BOTTOM), "bottom")
    sheet.wire(sheet.pin("U1", "RT", (17.4, _BOTTOM), "bottom"), (17.4, y))
    sheet.branch("R_T", (17.4, y))
    sheet.wire(sheet.pin("U1", "COMP", (20.6, _BOTTOM), "bottom"), (20.6, y), (23.6, y))
    sheet.dot((20.6, y))
    sheet.place("R_COMP", (20.6, y), (20.6, y - 1.9))
    sheet.branch("C_COMP", (20.6, y - 1.9), 1.1)
    sheet.branch("C_BW", (23.6, y), 3)

    y = -3.9
    sheet.rail((14.2, y), "VREF")
    sheet.branch("C_VREF", (14.2, y), 1.2)
    sheet.place("LINK", (30, -2.6), (33, -2.6), 0.1)
    for x, net in ((30, "GND"), (33, "PGND")):
        sheet.ground((x, -2.6), net)
        sheet.text((x, -3.7), net)
    sheet.text(
        (33.7, -2.9),
        "The two grounds meet\nonly here, at the chip.\nSUPPLY returns to PGND.",
        "left",
    )


def _boost(sheet: Sheet, light: NcsLight) -> None:
    x = 26.4
    sheet.rail((18.4, _RAIL), "SUPPLY", light.supply)
    sheet.wire((18.4, _RAIL), (19.2, _RAIL))
    sheet.place("F", (19.2, _RAIL), (22.8, _RAIL))
    sheet.tap("C_IN", (22.8, _RAIL), 2)
    sheet.place("L", (22.8, _RAIL), (x, _RAIL))
    sheet.place("D", (x, _RAIL), (30.2, _RAIL))
    drain, source = sheet.switch("Q1", _right(sheet, "GATE", 12.2), x)
    sheet.tap("R_GATE", (23.0, 12.2), 1.4)
    sheet.wire((x, _RAIL), drain)
    sheet.wire(source, (x, 8.8))
    sheet.place("R_SC", _right(sheet, "CS", 8.8), (x, 8.8), 0.3)
    sheet.branch("R_CS", (x, 8.8), 1.6)
    sheet.wire(_right(sheet, "PGND", 7.2), (x, 7.2))
    sheet.dot((x, _RAIL), (x, 8.8), (x, 7.2))


def _load(sheet: Sheet, light: NcsLight) -> None:
    x, tap, y = 36.2, (32.8, 11.6), 1.6
    sheet.wire((30.2, _RAIL), (x + 2.6, _RAIL))
    sheet.net((x + 2.6, _RAIL), "OUT")
    sheet.tap("R_BLEED", (x + 1.6, _RAIL), 2)
    if light.v_out:
        sheet.text((34.5, _RAIL + 0.4), show(light.v_out, "V"))
    sheet.tap("C_OUT", (30.2, _RAIL), 2)
    sheet.place("R_OVP1", (tap[0], _RAIL), tap)
    sheet.tap("R_OVP2", tap, 3)
    sheet.wire(tap, (31.4, tap[1]), (31.4, 6.1), _right(sheet, "OVP", 6.1))
    sheet.dot((31.4, 9.8))
    sheet.wire((31.4, 9.8), (29.4, 9.8))
    sheet.branch("C_OVP", (29.4, 9.8))

    sheet.wire((x, _RAIL), (x, 14))
    sheet.string("LED", (x, 14), 8, light.leds, show(light.i_out, "A") if light.i_out else "")
    gate = 4.6
    sheet.wire(_right(sheet, "PWMout", gate), (25.8, gate))
    sheet.place("R_PWM", (25.8, gate), (28.4, gate), 0.3)
    drain, source = sheet.switch("Q2", (28.4, gate), x)
    for ref, at in (("D_PWM", 23.2), ("D_GATE", 29.2), ("R_DIM", 33.0)):
        sheet.tap(ref, (at, gate), 1.7)
    sheet.wire((x, 8), drain)
    sheet.wire(source, (x, y), (x + 1, y))
    sheet.net((x + 1, y), "SENSE")
    sheet.tap("R_FBN", (x, y), 2.2)
    sheet.wire((x, y), (28.8, y))
    sheet.place("R_PIN", (28.8, y), (26.2, y), 0.3)
    sheet.wire((26.2, y), _right(sheet, "FBN", y))
    sheet.tap("D_PIN", (25.8, y), 2.2)
    sheet.tap("D_SENSE", (31.2, y), 2.2)
    sheet.dot((tap[0], _RAIL), (x, _RAIL))
