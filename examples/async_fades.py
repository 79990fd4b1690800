"""Two lights run their own effects side by side under asyncio.

To try it without hardware:

    backlight sim pico_two_lights --run examples/async_fades.py --for 3000
"""

import asyncio

from backlight import NCP5008, NCS29001

panel = NCS29001(stby=8, pwm=9, ovp=26, fbn=27, v_ovp=1.0)
keypad = NCP5008(cs=10, clock=11, local=12)


async def sunrise() -> None:
    await panel.fade(100, ms=2000)
    await panel.fade(50, ms=500)


async def greet() -> None:
    await keypad.blink(on_ms=200, off_ms=200, count=3)
    keypad.brightness(30)


async def main() -> None:
    await asyncio.gather(sunrise(), greet())


asyncio.run(main())
