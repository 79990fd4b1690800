"""Where each part of an NCS29001 light goes on the sheet."""

from ..._boards.units import show
from ...board import NcsLight
from .sheet import Point, Sheet

_LEFT, _RIGHT, _BOTTOM, _TOP = 14.5, 22.0, 1.0, 13.0
_RAIL = 16.8
_ADC_ROWS = {"ovp": 1.0, "fbn": -4.2, "vin": -8.2}


def frame(light: NcsLight) -> tuple[float, float, float, float]:
    """The picture's left, bottom, right and top."""
    return -0.7, -7.2 if light.vin is None else -10.9, 40.6, 19.2


def draw(sheet: Sheet, light: NcsLight) -> None:
    _, bottom, right, _ = frame(light)
    sheet.pico(bottom + 1.5, _TOP)
    sheet.box("U1", (_LEFT, _BOTTOM), (_RIGHT, _TOP), (18.25, 7.4))
    for section in (_control, _reference, _adc_inputs, _housekeeping, _boost, _load):
        section(sheet, light)
    sheet.legend(
        (right - 0.4, bottom + 0.6),
        "The output can kill, and stays charged after the light is off.",
    )


def _left(sheet: Sheet, name: str, y: float) -> Point:
    return sheet.pin("U1", name, (_LEFT, y), "left")


def _right(sheet: Sheet, name: str, y: float) -> Point:
    return sheet.pin("U1", name, (_RIGHT, y), "right")


def _control(sheet: Sheet, light: NcsLight) -> None:
    y, drain = 12.0, (9.2, 12.0)
    sheet.wire(sheet.gpio(light.stby, y), sheet.pass_switch("Q_STBY", drain))
    sheet.wire(drain, _left(sheet, "STBY", y))
    sheet.tap("R_UP", (4.6, y))
    sheet.tap("R_STBY", (11.4, y))
    y = 9.8
    sheet.wire(sheet.gpio(light.pwm, y), _left(sheet, "PWMin", y))
    sheet.tap("R_DOWN", (4.6, y))


def _reference(sheet: Sheet, light: NcsLight) -> None:
    pin, node = _left(sheet, "FBP", 5.9), (11.4, 5.9)
    if light.fbp is not None:
        sheet.wire(sheet.dac(light.fbp, 5.9), pin)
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


def _housekeeping(sheet: Sheet, light: NcsLight) -> None:
    top = (15.4, _TOP + 2.2)
    sheet.wire(sheet.pin("U1", "VIN", (15.4, _TOP), "top"), top, (16.8, top[1]))
    sheet.dot(top)
    sheet.rail(top, "VIN", light.vcc)
    sheet.branch("C_VIN", (16.8, top[1]), 1.1)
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
    drain, source = sheet.switch("Q1", _right(sheet, "GATE", 12), x)
    sheet.wire((x, _RAIL), drain)
    sheet.wire(source, (x, 10))
    sheet.place("R_SC", _right(sheet, "CS", 10), (x, 10), 0.3)
    sheet.branch("R_CS", (x, 10), 2)
    sheet.wire(_right(sheet, "PGND", 8), (x, 8))
    sheet.dot((x, _RAIL), (x, 10), (x, 8))


def _load(sheet: Sheet, light: NcsLight) -> None:
    x, tap, y = 36.2, (32.8, 11.6), 2.0
    sheet.wire((30.2, _RAIL), (x + 1, _RAIL))
    sheet.net((x + 1, _RAIL), "OUT")
    if light.v_out:
        sheet.text((34.5, _RAIL + 0.4), show(light.v_out, "V"))
    sheet.tap("C_OUT", (30.2, _RAIL), 2)
    sheet.place("R_OVP1", (tap[0], _RAIL), tap)
    sheet.tap("R_OVP2", tap, 3)
    sheet.wire(tap, (31.4, tap[1]), (31.4, 6.6), _right(sheet, "OVP", 6.6))

    sheet.wire((x, _RAIL), (x, 14))
    sheet.string((x, 14), 8, light.leds, show(light.i_out, "A") if light.i_out else "")
    drain, source = sheet.switch("Q2", _right(sheet, "PWMout", 5.4), x)
    sheet.tap("D_GATE", (24.4, 5.4), 1.7)
    sheet.wire((x, 8), drain)
    sheet.wire(source, (x, y), (x + 1, y))
    sheet.net((x + 1, y), "SENSE")
    sheet.tap("R_FBN", (x, y), 2.2)
    sheet.place("R_PIN", (x, y), (30.4, y))
    sheet.wire((30.4, y), _right(sheet, "FBN", y))
    sheet.tap("D_PIN", (27.6, y), 2.2)
    sheet.dot((tap[0], _RAIL), (x, _RAIL))
