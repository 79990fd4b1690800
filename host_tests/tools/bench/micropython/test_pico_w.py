"""The pins of a Pico W's radio. The refusals are those of MicroPython 1.28's machine_pin.c."""

import pytest

on_both = pytest.mark.parametrize("target", ["bench", "interpreter"], indirect=True)


@pytest.fixture
def pico(target):
    pico = target("pico_ncp5008", deploy=False)
    pico.run("from machine import ADC, PWM, Pin, Signal")
    return pico


@on_both
def test_the_led_and_the_regulators_mode(pico):
    pico.run("led = Pin('WL_GPIO0', Pin.OUT); Signal(led).on()")
    pico.run("Pin.board.WL_GPIO1.init(Pin.OUT, value=1)")
    assert (pico.wires.level(25), pico.wires.level(23)) == (1, 1)
    pico.run("Pin('EXT_GPIO0').toggle()")
    assert pico.wires.level(25) == 0
    assert pico.eval("repr(led), Pin(led) is led") == ("Pin(EXT_GPIO0, mode=OUT)", True)


@on_both
@pytest.mark.parametrize("vbus", [0, 1])
def test_sensing_vbus(pico, vbus):
    pico.wires.drive(24, vbus)
    assert pico.eval("Pin('WL_GPIO2', Pin.IN).value()") == vbus


@pytest.mark.parametrize(
    "code",
    [
        "Pin('WL_GPIO3')",
        "Pin('WL_GPIO2', Pin.IN, Pin.PULL_UP)",
        "Pin('WL_GPIO0', Pin.OPEN_DRAIN)",
        "Pin('WL_GPIO2').irq(print)",
        "PWM(Pin('WL_GPIO0'))",
        "PWM('WL_GPIO0')",
        "ADC(Pin('WL_GPIO2'))",
    ],
)
def test_they_are_no_regular_gpios(bench, code):
    with pytest.raises(ValueError, match=r"(?i)pin"):
        bench.run(f"from machine import ADC, PWM, Pin\n{code}")
