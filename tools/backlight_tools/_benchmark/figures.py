"""Speed and memory on an emulated RP2040, beside picozero and plain code in the same run."""

import contextlib
import importlib.util
import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .. import boardfile
from .._device import image as _image
from .._paths import ON_BOARD
from ..bench import Emulator
from ..errors import UserError

_HZ = 125e6
_TV = "NCS29001(stby=8, pwm=9, ovp=26, fbn=27, v_ovp=1.0)"
_LED = "NCP5008(cs=10, clock=11, local=12)"
_FREE_PINS = (*range(23), 26, 27, 28)


class Row(NamedTuple):
    """One figure. `met` is None where there is no target."""

    work: str
    ours: str
    beside: str = ""
    ratio: str = ""
    target: str = ""
    met: bool | None = None


class Benchmark:
    """One board with both chips, the library, and picozero."""

    def __init__(self, image: str) -> None:
        spec = importlib.util.find_spec("picozero")
        if not (spec and spec.origin):
            raise UserError('the benchmark is an extra. In the checkout: pip install ".[emulator]"')
        sources = {
            f"lib/picozero/{path.name}": path.read_bytes()
            for path in Path(spec.origin).parent.glob("*.py")
        }
        sources["lib/measure.py"] = (ON_BOARD / "measure.py").read_bytes()
        board = boardfile.load("pico_two_lights")
        self._files = _image.files(board)
        files = self._files | _image.compile_modules(sources)
        files["deployed.py"] = files.pop("boot.py")
        self._pico = Emulator(image, board, deploy=False, files=files)

    def version(self) -> str:
        """What the image says that it is."""
        return str(self._pico.eval("__import__('sys').version")).partition("; ")[2]

    def rows(self) -> Iterator[Row]:
        """Measures everything."""
        for part in (
            self._calls,
            self._heap,
            self._load,
            self._latency,
            self._many,
            self._deployed,
        ):
            yield from part()

    def _fresh(self, code: str = "") -> None:
        self._pico.power_cycle()
        self._pico.run("import measure\n" + code)

    def _cpu(self, ms: float = 400) -> float:
        """The percentage of time that the core is awake."""
        core = self._pico._mcu.core
        self._pico.sleep(20)
        before = core.cycles
        self._pico.sleep(ms)
        return float((core.cycles - before) / _HZ / ms * 1e5)

    def _calls(self) -> Iterator[Row]:
        plain = self._timings(
            "from machine import Pin\no = measure.plain_frame\nPin(2, 1), Pin(3, 1)",
            "'o(a, b)', [0], a=Pin(2), b=Pin(3)",
        )
        zero = self._timings(
            "from picozero import PWMLED\no = PWMLED(4)", "'o.brightness = x', [0.4, 0.6]"
        )
        heaps = []
        for work, light, call, name, peer, target in (
            ("level(7)", _LED, "'o.level(7)', [0]", "plain loop", plain, 4),
            ("brightness(n), NCS29001", _TV, "'o.brightness(x)', [40, 60]", "picozero", zero, 2),
        ):
            make = f"from backlight import {light.partition('(')[0]}\no = {light[:-1]}"
            quiet, busy = self._timings(f"{make})\no.on()", call)
            kept, _ = self._timings(f"{make}, keep=True)\no.on()", call)
            heaps += [quiet[1], kept[1]]
            for case, (ours, _), (theirs, _) in (
                ("", quiet, peer[0]),
                (", busy USB", busy, peer[1]),
                (", deployed", kept, peer[0]),
            ):
                ratio = theirs / ours
                beside = f"{name}: {theirs:.0f} µs"
                faster = f"{ratio:.1f}× faster"
                yield Row(
                    work + case, f"{ours:.0f} µs", beside, faster, f"{target}×", ratio >= target
                )
        beside = f"picozero: {zero[0][1]:.0f} B"
        yield Row("Heap for either call", f"{max(heaps):g} B", beside, "", "0", not any(heaps))

    def _timings(self, setup: str, call: str) -> list[tuple[float, float]]:
        """The µs and bytes of a call on `o`: with USB quiet, then with rp2040py's own USB host."""
        self._fresh(setup)
        self._pico.sleep(150)
        results = []
        for self._pico._chatter in (False, True):
            results.append(self._pico.eval(f"measure.call({call}, o=o)"))
        self._pico._chatter = False
        return results

    def _heap_of(self, code: str) -> int:
        self._fresh("before = measure.heap()")
        self._pico.run("before = measure.heap()")
        self._pico.run(code)
        return int(self._pico.eval("measure.heap() - before"))

    def _heap(self) -> Iterator[Row]:
        zero = self._heap_of("from picozero import LED\nled = LED(4)")
        ours = self._heap_of(f"from backlight import NCP5008\nled = {_LED}")
        yield Row(
            "Heap, import and one NCP5008",
            f"{ours / 1000:.1f} kB",
            f"picozero, one LED: {zero / 1000:.1f} kB",
            f"{ours / zero:.2f}×",
            "0.3×",
            ours / zero <= 0.3,
        )
        watched = self._heap_of(f"from backlight import NCS29001\ntv = {_TV}\ntv.on()")
        yield Row("Heap, import and a watched NCS29001", f"{watched / 1000:.1f} kB")
        whole = self._heap_of("from backlight_board import *\non()\nkeypad.on()")
        yield Row("Heap, pico_two_lights deployed and lit", f"{whole / 1000:.1f} kB")
        size = sum(map(len, self._files.values()))
        yield Row("Flash, a deployed board", f"{size / 1000:.1f} kB in {len(self._files)} files")

    def _load(self) -> Iterator[Row]:
        self._fresh("from picozero import PWMLED\nled = PWMLED(4)")
        idle = self._cpu()
        self._pico.run("led.pulse(2, 2, fps=100)")
        zero = self._cpu() - idle
        self._fresh(f"from backlight import NCS29001\ntv = {_TV}\ntv.on()")
        self._pico.sleep(150)
        watch = self._cpu() - idle
        beside = f"idle board: {idle:.2f} %"
        yield Row("CPU, watch at 200 Hz", f"{watch:.2f} %", beside, "", "3 %", watch <= 3)
        self._pico.run("tv.pulse(2000, 2000, low=10)")
        fades = {"NCS29001": self._cpu() - idle - watch}
        heaps = [self._step_heap("tv")]
        self._pico.run("tv.off()\nfrom backlight import NCP5008")
        for name, pins in (
            ("NCP5008", "10, 11"),
            ("LOCAL", "10"),
            ("stepless", "10, 11, stepless=1"),
        ):
            self._pico.run(f"led = NCP5008({pins})\nled.on()")
            if name == "stepless":
                steady = self._cpu(50) - idle
                yield Row("CPU, stepless and steady", f"{steady:.2f} %", "", "", "0", steady < 0.01)
            self._pico.run("led.pulse(2000, 2000, low=10)")
            fades[name] = self._cpu(200) - idle
            heaps.append(self._step_heap("led"))
        for name, load in fades.items():
            yield Row(
                f"CPU, fade at 100 steps/s, {name}",
                f"{load:.2f} %",
                f"picozero: {zero:.2f} %",
                f"{load / zero:.2f}×",
                "1×",
                load <= zero,
            )
        yield Row("Heap for a step of a fade", f"{max(heaps):g} B", "", "", "0", not any(heaps))

    def _step_heap(self, light: str) -> float:
        step = "'sleep(1); o._step()', [0], sleep=__import__('time').sleep_ms"
        return float(self._pico.eval(f"measure.call({step}, o={light}._effect)")[1])

    def _latency(self) -> Iterator[Row]:
        pico, worst = self._pico, 0.0
        self._fresh(f"from backlight import NCS29001\ntv = {_TV[:-1]}, on_fault=id)")
        for phase in (0.02, 0.05, 0.08, 0.12, 2.5):
            pico.chip.repair()
            pico.run("tv.clear()\ntv.duty(50)")
            pico.sleep(150)
            pico.sleep((pico.chip.periods[-1][0] / 1e6 + phase - pico.ms) % 5)
            start = pico.ms
            pico.chip.inject("open_led")
            pico.sleep(30)
            worst = max(worst, self._rise(8, start) - start)
        pico.chip.repair()
        ratio = f"{worst / 5:.2f} periods"
        yield Row("Fault to standby at 200 Hz", f"{worst:.2f} ms", "", ratio, "11 ms", worst <= 11)

    def _rise(self, gpio: int, since_ms: float) -> float:
        edges = self._pico.wires.edges
        rises = (ns / 1e6 for ns, pin, level in edges if pin == gpio and level)
        return next((ms for ms in rises if ms >= since_ms), float("inf"))

    def _many(self) -> Iterator[Row]:
        pico, loads = self._pico, []
        self._fresh("from backlight import NCP5008, NCS29001")
        # Three ADC pins allow three watched lights. The other two read the panel's OVP pin too.
        for gpio in (27, 28):
            pico.wires.feed(gpio, lambda: pico.chip.ovp)
        for stby, ovp in ((8, 26), (0, 27), (2, 28)):
            pico.run(f"NCS29001({stby}, {stby + 1}, ovp={ovp}, v_ovp=1.0).on()")
            pico.sleep(150)
            loads.append(f"{self._cpu(200):.1f}")
        pico.wires.feed(27, lambda: pico.chip.fbn)
        yield Row("CPU, 1 / 2 / 3 lights watched on OVP alone", " / ".join(loads) + " %")
        self._fresh("from backlight import NCP5008\nleds = []")
        loads.clear()
        free = list(_FREE_PINS)
        for count in (1, 4, 8, 13):
            pico.run(
                f"while len(leds) < {count}:\n"
                f" leds.append(NCP5008(*{free}[2 * len(leds):][:2]))\n"
                " leds[-1].pulse(2000, 2000, low=10)"
            )
            loads.append(f"{self._cpu(200):.1f}")
        yield Row("CPU, 1 / 4 / 8 / 13 NCP5008 fading", " / ".join(loads) + " %")
        pico.run("for led in leds: led.on()")
        yield Row("CPU, 13 NCP5008 steady", f"{self._cpu(100):.2f} %")

    def _deployed(self) -> Iterator[Row]:
        pico = self._pico
        self._fresh("import os\nos.rename('deployed.py', 'boot.py')")
        pico.soft_reset()
        pico.run("brightness(90)")
        pico.sleep(100)
        start = pico.ms
        with contextlib.redirect_stdout(io.StringIO()):
            pico.soft_reset()
        safe = self._rise(8, start) - start
        yield Row("Soft reset to safe pins", f"{safe:.1f} ms", "", "", "25 ms", safe <= 25)
        yield Row("Soft reset to the prompt, lights restored", f"{pico.ms - start:.0f} ms")
