"""The names that users' tests may rely on."""

import pytest

from backlight_tools.bench import Bench

ON_BOTH_TARGETS = [
    *("run", "eval", "start", "running", "stop", "sleep"),
    *("ms", "after", "ctrl_c", "soft_reset", "power_cycle", "files"),
    *("path", "wire", "chip", "chips", "wires.drive", "wires.feed"),
    *("wires.level", "wires.edges", "write_vcd", "forget", "adc", "adc.worst"),
    *("close", "compute", "erase_flash", "latency", "deep_stack", "on_core"),
    *("load", "names", "supply", "interrupt", "import_ms", "type", "wires.pulse"),
]
OF_ANY_MODEL = ["light", "mean_light", "history", "voltage"]
OF_AN_NCP = ["level", "mode", "frames", "short_bursts", "iref", "peak", "ambient"]
OF_AN_NCS = [
    *("state", "latch", "duty", "freq", "periods", "v_out"),
    *("ovp", "inject", "repair", "drift", "vary"),
]
ASSUMED_PARTS = {
    "fbn_settle_us": 20,
    "fbn_ring_khz": 125,
    "knee": 0.88,
    "warming": 0.03,
    "warm_up_s": 20,
    "celsius": 25,
}


@pytest.mark.parametrize("target", ["bench", "interpreter"], indirect=True)
def test_the_targets(target):
    rig = target("pico_ncp5008", deploy=False)
    for name in ON_BOTH_TARGETS:
        owner, _, member = name.rpartition(".")
        assert hasattr(getattr(rig, owner) if owner else rig, member), name


def test_the_models():
    panel, keypad = Bench("pico_two_lights", deploy=False).chips.values()
    for model, names in ((keypad, OF_AN_NCP), (panel, OF_AN_NCS)):
        assert [name for name in OF_ANY_MODEL + names if not hasattr(model, name)] == []
    assert {name: getattr(panel.parts, name) for name in ASSUMED_PARTS} == ASSUMED_PARTS
