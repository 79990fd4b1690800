"""What lies between an NCS29001's circuit and the ADC: series resistors and leaking clamps."""

from ...board import NcsLight
from .parts import Parts

_USUAL_LEAKAGE = 25e-6  # A BAT54 at 85 °C.
_DOUBLING_KELVIN = 8.5


class Taps:
    """Each clamp diode leaks from 3.3 V into its ADC pin, and so raises the reading."""

    def __init__(self, light: NcsLight, parts: Parts) -> None:
        hot = _USUAL_LEAKAGE if light.adc_leakage is None else light.adc_leakage
        leak = hot * 2 ** ((parts.celsius - 85) / _DOUBLING_KELVIN) if light.adc_clamp else 0
        series = light.r_adc or 0
        divider = 1 / (1 / parts.r_ovp_top + 1 / parts.r_ovp_bottom)
        self.fbn_ohms = series / light.fbn_divider
        self.fbn_offset = leak * self.fbn_ohms
        if light.twin_divider:  # The ADC has a divider of its own, with no diode.
            series = leak = 0
        self.ovp_ohms = (series + divider) / light.ovp_divider
        self.ovp_offset = leak * self.ovp_ohms
        # Through a divider that they share, the leak reaches the chip's own pin too.
        self.chip_ovp_offset = 0 if light.ovp is None else leak / light.ovp_divider * divider
