"""The NCS29001's control loop over frequency. Each function gives (decibels, degrees)."""

import cmath
import math

from .result import Values

Response = tuple[float, float]


def power_stage(v: Values, hertz: float) -> Response:
    """Equations 23-25 and 28, with 33's zero. Relative to its DC gain if that is unknown."""
    return _product(
        v.get("h_0", 1.0),
        1 + 1j * hertz / v.get("f_z_esr", math.inf),
        1 - 1j * hertz / v["f_rhpz"],
        1 / (1 + 1j * hertz / v["f_p"]),
    )


def compensator(v: Values, hertz: float, gm: float | None, r_ea: float | None) -> Response:
    """From FBN to COMP. Relative to its flat part if `gm` is unknown."""
    s = 2j * math.pi * hertz
    admittance = 1 / (v["r_comp"] + 1 / (s * v["c_comp"])) + s * v["c_bw"] + 1 / (r_ea or math.inf)
    return _product((gm or 1 / v["r_comp"]) / admittance)


def loop(v: Values, hertz: float, gm: float, r_ea: float | None) -> Response:
    """Once round: FBN sees the share of the output's swing that falls across R_FBN."""
    stage, amplifier = power_stage(v, hertz), compensator(v, hertz, gm, r_ea)
    feedback = 20 * math.log10(v["r_fbn"] / v["r_ac"])
    return stage[0] + amplifier[0] + feedback, stage[1] + amplifier[1]


def margins(v: Values, gm: float | None, r_ea: float | None) -> Values:
    """The crossover and its phase margin, if the loop is known and crosses below fsw / 2."""
    if gm is None or "h_0" not in v:
        return {}
    low, high = 1e-3, v["fsw"] / 2
    if not loop(v, low, gm, r_ea)[0] > 0 > loop(v, high, gm, r_ea)[0]:
        return {}
    for _ in range(50):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if loop(v, middle, gm, r_ea)[0] > 0 else (low, middle)
    return {"f_cross": low, "phase_margin": 180 + loop(v, low, gm, r_ea)[1]}


def _product(*factors: complex) -> Response:
    # Phases are added factor by factor, so that their sum does not wrap at 180°.
    decibels = sum(20 * math.log10(abs(factor)) for factor in factors)
    return decibels, sum(math.degrees(cmath.phase(factor)) for factor in factors)
