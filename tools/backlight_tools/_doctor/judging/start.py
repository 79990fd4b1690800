"""Says why an NCS29001's lit run never came to a steady light, so that nothing else is judged."""

from statistics import median

from ..._boards.units import show
from ..._circuit import ncs_chip
from ..._circuit.finding import Finding
from ...board import NcsLight
from ..circuit import soft_start_limit_ms
from ..readings import PanelRun
from .curves import Figures
from .verdict import finding, volts_text

_SAGGED = 0.93  # Of its peak: no overshoot is this large, so the converter has stopped.
_NEAR_TRIP = 0.96


def failure(light: NcsLight, run: PanelRun, seen: Figures) -> Finding | None:
    """The one finding on a run that failed, or None if it did not."""
    limit_ms = soft_start_limit_ms(light)
    followed = max((time for time, _ in run.start_fbn or run.start_ovp), default=0)
    conducts = None if seen.fbn is None else seen.fbn > light.v_fbp / 4
    ovp, peak = seen.ovp or 0, seen.peak_ovp or 0

    def no_start(measured: str, cause: str, fix: str) -> Finding:
        return finding("error", light, "no-start", measured, cause, fix)

    if run.start_ovp and not conducts and followed * 1000 > limit_ms:
        first = median(volts for _, volts in run.start_ovp[:5])
        if peak < first * 1.1 + 0.02:
            return no_start(
                f"OVP stayed at {volts_text(ovp)} for {show(followed, 's')} of on-time, expected "
                "it to rise",
                "STBY or PWMin does not reach the chip, it has no VIN, or C_comp is far too large",
                "Check those, and then Q1 and its sense resistor",
            )
    if run.fault:
        name, text = run.fault
        measured = f"the watch stopped the run: {text.rstrip('.')}"
        return finding("error", light, "fault", measured, "", f"See {name} in docs/faults.md")
    if not conducts and (ovp < peak * _SAGGED or peak > ncs_chip.V_OVP_TRIP * _NEAR_TRIP):
        return no_start(
            f"OVP rose to {volts_text(peak)} and ended at {volts_text(ovp)}, expected it to stay "
            f"well under the chip's trip at {ncs_chip.V_OVP_TRIP:g} V",
            "the string or the track to FBN is open, or the cathode is grounded",
            "Check those, and the OVP divider",
        )
    if conducts is False:
        return no_start(
            f"FBN stayed at {volts_text(seen.fbn or 0)}, expected {volts_text(light.v_fbp)}",
            "the string or the track to FBN is open, the cathode is grounded, or the chip is idle",
            "Check those, and Q2",
        )
    if seen.soft_start is None:
        return no_start(
            f"the output was not steady after {show(followed, 's')} of on-time, expected it "
            f"within {limit_ms} ms",
            "C_comp is far too large, or the converter cannot give this output",
            "Check C_comp, the supply and the string. A larger soft_start_ms is followed longer",
        )
    return None
