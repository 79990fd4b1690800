"""Speed and memory of deployed boards, beside picozero and plain code in the same run."""

from collections.abc import Iterator
from typing import NamedTuple

from backlight_tools import boardfile
from backlight_tools._device import image

from .boards import Subject, deployed, with_chip_file, with_picozero

_STBY = 8
_SOFT_START_MS = 250
_BRIGHTNESS = "o.brightness(x)"
_FREE_PINS = (*range(10), *range(13, 23), 26, 27, 28)

_PLAIN_FRAME = """
from machine import Pin
cs, clock = Pin(2, Pin.OUT), Pin(3, Pin.OUT)
def frame(n, cs=cs, clock=clock):
    cs.value(0)
    for _ in range(n):
        clock.value(0)
        clock.value(1)
    cs.value(1)
"""


class Row(NamedTuple):
    """One figure, and a peer's where there is one."""

    work: str
    ours: str
    beside: str = ""


class Benchmark:
    """`firmware` is a stock image, `pico_w` a Pico W's, and `frozen` one with the library in it."""

    def __init__(self, firmware: str, frozen: str | None = None, pico_w: str | None = None) -> None:
        self._pico_w = pico_w
        self._images = {False: firmware} | ({True: frozen} if frozen else {})
        self._peer = with_picozero(firmware)
        self._bare_heap = self._peer.heap()

    def version(self) -> str:
        """What the image says that it is."""
        return str(self._peer.eval("__import__('sys').version")).partition("; ")[2]

    def rows(self) -> Iterator[Row]:
        """Measures everything."""
        memory, load = (self._heap, self._blocks), (self._load, self._many, self._control)
        for part in (self._calls, *memory, *load, self._fault, self._reset):
            yield from part()

    def _lit(self, board: str, *, frozen: bool = False) -> Subject:
        """A deployed board whose first light, `light`, has been on for a while."""
        pico = deployed(self._images[frozen], board, frozen=frozen)
        assert pico.board
        pico.run(f"light = {pico.board.lights[0].name}\nbrightness(90)")
        pico.sleep(_SOFT_START_MS)
        return pico

    def _picozero(self, code: str) -> Subject:
        self._peer.power_cycle()
        self._peer.run(f"from picozero import PWMLED\nled = PWMLED(4)\n{code}")
        return self._peer

    def _calls(self) -> Iterator[Row]:
        peer = self._picozero(_PLAIN_FRAME)
        plain = ("a plain loop", peer.time("o(x)", [7], "frame"))
        zero = ("picozero", peer.time("o.brightness = x", [0.4, 0.6], "led"))
        led, panel = self._plain("NCP5008", "10, 11, 12"), self._plain("NCS29001", "8, 9")
        for chip, pico in (("NCP5008", led), ("NCS29001", panel)):
            heap = _kilobytes(pico.heap() - self._bare_heap)
            yield Row(f"Heap of the plain {chip} driver, from source", heap)
        levels, watched = self._lit("pico_ncp5008"), self._lit("pico_ncs29001")
        bare = self._lit("pico_led")
        for pico in (levels, watched):
            pico.run("cap('heat', 50)")
        for work, pico, statement, values, (name, theirs) in (
            ("`level(7)` of the plain NCP5008 driver", led, "o.level(x)", [7], plain),
            ("`duty(40)` of the plain NCP5008 driver", led, "o.duty(x)", [40, 60], zero),
            ("`duty(40)` of the plain NCS29001 driver", panel, "o.duty(x)", [40, 60], zero),
            ("`level(7)` of a light, under a cap", levels, "o.level(x)", [7], plain),
            ("`brightness(40)` of a panel, under a cap", watched, _BRIGHTNESS, [40, 60], zero),
            ("`brightness(40.5)` likewise", watched, _BRIGHTNESS, [40.5, 60.5], zero),
            ("`brightness(40)` of a `PWMLight`", bare, _BRIGHTNESS, [40, 60], zero),
        ):
            ours = pico.time(statement, list(values), "light")
            yield Row(work, _cost(*ours), f"{name}: {_cost(*theirs)}")

    def _plain(self, chip: str, pins: str) -> Subject:
        pico = with_chip_file(self._images[False], chip)
        pico.run(f"from {chip.lower()} import {chip}\nlight = {chip}({pins})\nlight.duty(50)")
        return pico

    def _heap(self) -> Iterator[Row]:
        zero = self._picozero("led.pulse(0.02, n=1, wait=True)").heap() - self._bare_heap
        for board in ("pico_led", "pico_ncp5008", "pico_ncs29001"):
            for frozen in self._images:
                pico = self._lit(board, frozen=frozen)
                pico.run("fade(50, 20); wait(); blink(10, 10, 1, 20); wait(); light.status()")
                pico.run("cap('idle', 10, 20); wait(); on_change(id); light(0); light.duty_u16(9)")
                work = f"Heap of `{board}`" + ", frozen" * frozen
                beside = "" if frozen else f"picozero with one LED: {_kilobytes(zero)}"
                yield Row(work, _kilobytes(pico.heap() - self._bare_heap), beside)
        files = image.files(boardfile.load("pico_two_lights"))
        size = _kilobytes(sum(map(len, files.values())))
        yield Row("Flash of a deployed board", f"{size} in {len(files)} files")

    def _blocks(self) -> Iterator[Row]:
        for suffix, firmware in (("", self._images[False]), (", on a Pico W", self._pico_w)):
            for board in ("pico_ncp5008", "pico_ncs29001") if firmware else ():
                assert firmware
                plain, stored = (
                    deployed(firmware, board, restore=r).largest_block() for r in (False, True)
                )
                work = f"Largest free block after `{board}` boots{suffix}"
                yield Row(work, _kilobytes(plain), f"with `restore`: {_kilobytes(stored)}")

    def _load(self) -> Iterator[Row]:
        zero = self._picozero("led.pulse(2, 2, fps=100)").cpu()
        for board in (
            "pico_ncs29001",
            "pico_ncp5008",
            "pico_ncp5008_local",
            "pico_ncp5008_stepless",
            "pico_led",
        ):
            pico = self._lit(board)
            steady = pico.cpu(500)  # As long as it takes the watch to come round.
            yield Row(f"CPU while `{board}` is lit", f"{steady:.2f} %")
            pico.run("pulse(2000, 2000, low=10)")
            fading = f"{pico.cpu() - steady:.2f} %"
            yield Row(f"More CPU while `{board}` fades", fading, f"picozero: {zero:.2f} %")

    def _many(self) -> Iterator[Row]:
        pico = self._lit("pico_ncp5008")
        pico.run("leds = [light]")
        for count in (4, 12):
            pico.run(
                f"while len(leds) < {count}:\n"
                f" leds.append(NCP5008(*{_FREE_PINS}[2 * len(leds) - 2:][:2]))\n"
                "for each in leds: each.pulse(2000, 2000, low=10, high=100)"
            )
            yield Row(f"CPU while {count} NCP5008s fade", f"{pico.cpu():.1f} %")

    def _control(self) -> Iterator[Row]:
        for name, arguments in (("Follower", "led, dim=3, enable=4"), ("Remote", "dict(led=led)")):
            pico = self._lit("pico_ncp5008")
            pico.wires.pulse(3, 200, 90)  # As the light is, so that no fade falls into the figure.
            pico.wires.pulse(4, 1, 100)
            before = pico.heap()
            pico.run(f"from backlight import {name}\ncontrol = {name}({arguments})")
            pico.sleep(_SOFT_START_MS)
            yield Row(f"A `{name}`", f"{_kilobytes(pico.heap() - before)}, {pico.cpu():.1f} % CPU")

    def _fault(self) -> Iterator[Row]:
        pico, worst = self._lit("pico_ncs29001"), 0.0
        for phase in (0.02, 0.05, 0.08, 0.12, 2.5):
            pico.chip.repair()
            pico.run("clear(); duty(50)")
            pico.sleep(_SOFT_START_MS)
            pico.sleep((pico.chip.periods[-1][0] / 1e6 + phase - pico.ms) % 5)
            start = pico.ms
            pico.chip.inject("open_led")
            pico.sleep(30)
            rises = [ns for ns, pin, level in pico.wires.edges if pin == _STBY and level]
            worst = max(worst, min(ns / 1e6 - start for ns in rises if ns / 1e6 >= start))
        yield Row("From an open LED to standby, at 200 Hz", f"{worst:.1f} ms")

    def _reset(self) -> Iterator[Row]:
        for frozen in self._images:
            pico = self._lit("pico_ncs29001", frozen=frozen)
            yield from _reset_rows(pico, ", frozen" * frozen)


def _reset_rows(pico: Subject, suffix: str) -> Iterator[Row]:
    """An LED that opens during the reset shows when the panel is watched again."""
    start = pico.ms
    pico.after(3, lambda: pico.chip.inject("open_led"))
    pico.soft_reset()
    at_prompt = pico.ms - start
    rise = max(ns for ns, pin, level in pico.wires.edges if pin == _STBY and level) / 1e6
    yield Row(
        f"From a soft reset until an open LED is in standby{suffix}", f"{rise - start:.0f} ms"
    )
    yield Row(f"From a soft reset to the prompt{suffix}", f"{at_prompt:.0f} ms")


def _cost(micros: float, taken: float) -> str:
    return f"{micros:.0f} µs, {taken:g} B"


def _kilobytes(count: int) -> str:
    return f"{count / 1000:.1f} kB"
