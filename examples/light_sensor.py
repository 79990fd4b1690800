"""The panel follows the room: a light sensor on GP28 gives more volts in more light."""

from time import sleep_ms

from machine import ADC, Pin, disable_irq, enable_irq

from backlight import NCS29001

panel = NCS29001(stby=8, pwm=9, ovp=26, fbn=27, v_ovp=1.0, floor=10, ceiling=90)
sensor = ADC(Pin(28))

while True:
    # The watch's interrupt could switch the ADC's channel in the middle of our reading.
    irq, reading = disable_irq(), sensor.read_u16()
    enable_irq(irq)
    panel.fade(1 + 99 * reading // 65535, ms=1000)
    sleep_ms(500)
