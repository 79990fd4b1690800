r"""Two panels look like one: they match, fade together and fail together. For matched.toml.

A potentiometer on GP28 sets the brightness. To try it without hardware:

    backlight sim examples/matched.toml --run examples/matched.py --for 3000 \
        --at 0 "turn(28, 80)" --at 2000 "turn(28, 40)"
"""

import asyncio

from backlight_board import left, right
from machine import ADC, Pin

from backlight import Fault

knob = ADC(Pin(28))


async def follow_knob() -> None:
    # A little is lost at each end of the knob, and a dead band keeps its noise out.
    percent = min(max((knob.read_u16() - 1500) // 620, 0), 100)
    if abs(percent - left.status()["target"]) > 1 or percent in (0, 100):
        fades = left.fade(percent, ms=300), right.fade(percent, ms=300)
        for fade in fades:
            await fade


async def main() -> None:
    while True:
        try:
            if not (left.fault() or right.fault()):
                await follow_knob()
        except Fault:  # One has struck just now. Both stay dark until it is cleared.
            pass
        await asyncio.sleep(0.02)


left.on_fault(lambda _: right.off())
right.on_fault(lambda _: left.off())
asyncio.run(main())
