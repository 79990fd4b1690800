"""The schematic of an NCS29001 light."""

from schemdraw import elements

from ..._boards.units import show
from ..._circuit import ncs_chip as chip
from ...board import NcsLight
from .sheet import Point, Sheet, value

_LEFT, _RIGHT, _BOTTOM, _TOP = 12.5, 20.0, 0.5, 11.0
_RAIL = 13.0


def frame(light: NcsLight) -> tuple[float, float, float, float]:
    """The picture's left, bottom, right and top."""
    return -0.7, -7.4 if len(_inputs(light)) == 3 else -5.0, 36.4, 14.9


def _inputs(light: NcsLight) -> list[str]:
    return [key for key in ("ovp", "fbn", "vin") if key in light.pins]


def draw(sheet: Sheet, light: NcsLight) -> None:
    inputs = _inputs(light)
    sheet.pico(-6.2 if len(inputs) == 3 else -3.4, _TOP)
    sheet.box(_LEFT, _BOTTOM, _RIGHT, _TOP)
    sheet.text((16.25, 6.2), light.chip, size=12)
    _control(sheet, light)
    _reference(sheet, light)
    for row, key in enumerate(inputs):
        _adc_input(sheet, light, key, 1.2 - 3.1 * row)
    _housekeeping(sheet, light)
    _boost(sheet, light)
    _load(sheet, light)
    sheet.text(
        (36, -3.6),
        "Ends with the same name are joined.\nValues with ≈ follow from the datasheet's equations."
        "\nThe output can hurt, and stays charged after the light is off.",
        "right",
    )


def _control(sheet: Sheet, light: NcsLight) -> None:
    for name, number, gpio, y in (("STBY", 7, light.stby, 10.0), ("PWMin", 4, light.pwm, 8.7)):
        sheet.pin((_LEFT, y), "left", name, number)
        sheet.wire(sheet.gpio(gpio, y), (_LEFT, y))
    sheet.to_rail("Resistor", (7, 10.0), value(light.pull_up, "Ω", "pull_up"))


def _reference(sheet: Sheet, light: NcsLight) -> None:
    pin, node = (_LEFT, 5.9), (9.4, 5.9)
    sheet.pin(pin, "left", "FBP", 6)
    if light.fbp is not None:
        sheet.wire(sheet.dac(light.fbp, 5.9, light.settle_ms), pin)
        return
    sheet.wire(node, pin)
    if light.v_fbp == chip.V_FBP_INTERNAL:
        sheet.ground(node)
    else:
        top = 10e3 * (chip.V_REF / light.v_fbp - 1)
        sheet.to_rail("Resistor", node, f"≈ {show(top, 'Ω')}", "VREF")
        sheet.to_ground("Resistor", node, "≈ 10 kΩ")


def _adc_input(sheet: Sheet, light: NcsLight, key: str, y: float) -> None:
    divider = getattr(light, f"{key}_divider")
    sheet.wire(sheet.gpio(light.pins[key], y), (7.8, y))
    if light.adc_clamp is not False:
        sheet.to_rail("Schottky", (4.3, y), "Schottky")
    if divider > 1:
        sheet.dot((6, y))
        sheet.to_ground("Resistor", (6, y), f"÷ {divider:g}", 1.3)
    if key == "vin" or (divider > 1 and not light.r_adc):
        sheet.part("Resistor", (7.8, y), (10, y))
    elif light.r_adc == 0:
        sheet.wire((7.8, y), (10, y))
    else:
        sheet.part("Resistor", (7.8, y), (10, y), value(light.r_adc, "Ω", "r_adc"))
    sheet.net((10, y), key.upper())


def _housekeeping(sheet: Sheet, light: NcsLight) -> None:
    sheet.pin((14, _TOP), "top", "VIN", 1)
    sheet.wire((14, _TOP), (14, _RAIL + 0.3), (15.8, _RAIL + 0.3))
    sheet.dot((14, _RAIL + 0.3))
    sheet.rail((14, _RAIL + 0.3), f"VIN {value(light.vcc, 'V', '')}".strip())
    sheet.to_ground("Capacitor", (15.8, _RAIL + 0.3), "1 µF", 1.1)

    y = _BOTTOM - 0.6
    for name, number, x in (("GND", 3, 13.2), ("VREF", 2, 14.7), ("RT", 5, 16.7), ("COMP", 9, 19)):
        sheet.pin((x, _BOTTOM), "bottom", name, number)
        sheet.wire((x, _BOTTOM), (x, y))
    sheet.ground((13.2, y))
    sheet.to_ground("Capacitor", (14.7, y), "1 µF")
    in_range = light.fsw and chip.r_t(light.fsw) > 0
    r_t = f"R_T\n≈ {show(chip.r_t(light.fsw), 'Ω')}" if light.fsw and in_range else "R_T"
    sheet.wire((16.7, y), (16.7, y - 1.6))
    sheet.to_ground("Resistor", (16.7, y - 1.6), "")
    sheet.text((16.2, y - 2.9), r_t, "right")
    sheet.dot((19, y - 0.3))
    sheet.part("Resistor", (19, y), (19, y - 2.2), "R_comp")
    sheet.to_ground("Capacitor", (19, y - 2.2), "C_comp", 1.1)
    sheet.wire((19, y - 0.3), (22, y - 0.3))
    sheet.to_ground("Capacitor", (22, y - 0.3), "C_bw", 3)


def _switch(sheet: Sheet, x: float, y: float, name: str) -> tuple[Point, Point]:
    """An N-channel MOSFET whose gate is wired to the chip. Returns its drain and source."""
    fet = sheet.add(elements.NFet().theta(0).reverse().anchor("drain").at((x, y + 0.75)))
    sheet.wire((_RIGHT, y), fet.gate)
    sheet.text((x + 0.2, y), name, "left")
    return fet.drain, fet.source


def _boost(sheet: Sheet, light: NcsLight) -> None:
    x = 23.2
    sheet.rail((19.2, _RAIL), value(light.supply, "V", "supply"))
    sheet.part("Inductor2", (19.2, _RAIL), (x, _RAIL), value(light.inductor, "H", "inductor"))
    sheet.part("Diode", (x, _RAIL), (26, _RAIL), "fast diode")
    sheet.pin((_RIGHT, 10), "right", "GATE", 14)
    drain, source = _switch(sheet, x, 10, "Q1")
    sheet.wire((x, _RAIL), drain)
    sheet.pin((_RIGHT, 8.4), "right", "CS", 13)
    sheet.wire(source, (x, 8.4))
    sheet.part("Resistor", (_RIGHT, 8.4), (x, 8.4), "R_SC", 0.35)
    label = "R_CS"
    vin, vout = light.supply, light.v_out
    if vin and vout and vout > vin and light.i_out and light.fsw and light.inductor:
        peak = chip.i_peak(vin, vout, light.i_out, light.fsw, light.inductor)
        label += f"\n≈ {show(chip.V_CS / (chip.LIMIT_FACTOR_MAX * peak), 'Ω')}"
    sheet.to_ground("Resistor", (x, 8.4), label, 1.9)
    sheet.pin((_RIGHT, 6.5), "right", "PGND", 12)
    sheet.wire((_RIGHT, 6.5), (x, 6.5))
    for y in (_RAIL, 8.4, 6.5):
        sheet.dot((x, y))


def _load(sheet: Sheet, light: NcsLight) -> None:
    x, tap = 32.0, (28.8, 9.5)
    sheet.wire((26, _RAIL), (x, _RAIL))
    sheet.text((30.4, _RAIL + 0.5), value(light.v_out, "V", "v_out"))
    sheet.to_ground("Capacitor", (26, _RAIL), value(light.c_out, "F", "c_out"), 2.4)
    sheet.part("Resistor", (28.8, _RAIL), tap, value(light.r_ovp_top, "Ω", "r_ovp_top"))
    sheet.to_ground("Resistor", tap, value(light.r_ovp_bottom, "Ω", "r_ovp_bottom"), 3)
    sheet.wire(tap, (29.8, 9.5))
    sheet.net((29.8, 9.5), "OVP")
    sheet.pin((_RIGHT, 4.9), "right", "OVP", 8)
    sheet.wire((_RIGHT, 4.9), (21.3, 4.9))
    sheet.net((21.3, 4.9), "OVP")

    label = f"{light.leds} LED{'s' * (light.leds > 1)}" if light.leds else "LEDs"
    r_fbn = "R_FBN"
    if light.i_out:
        label += f"\n{show(light.i_out, 'A')}"
        r_fbn += f"\n≈ {show(light.v_fbp / light.i_out, 'Ω')}"
    sheet.wire((x, _RAIL), (x, 11.5))
    sheet.string((x, 11.5), 6, label, light.leds)
    sheet.pin((_RIGHT, 3.3), "right", "PWMout", 11)
    drain, source = _switch(sheet, x, 3.3, "Q2")
    sheet.wire((x, 6), drain)
    sheet.pin((_RIGHT, 1.7), "right", "FBN", 10)
    sheet.wire(source, (x, 1.7))
    sheet.wire((_RIGHT, 1.7), (x + 1, 1.7))
    sheet.net((x + 1, 1.7), "FBN")
    sheet.to_ground("Resistor", (x, 1.7), r_fbn, 2.8)
    for point in ((26, _RAIL), (28.8, _RAIL), tap, (x, 1.7)):
        sheet.dot(point)
