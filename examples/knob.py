"""A potentiometer on GP28 sets the brightness."""

from time import sleep_ms

from machine import ADC, Pin, disable_irq, enable_irq

from backlight import NCP5008

led = NCP5008(cs=10, clock=11, stepless=True)
knob = ADC(Pin(28))
position = 0

while True:
    # If an NCS29001 is being watched, its interrupt could switch the ADC's channel under us.
    irq, reading = disable_irq(), knob.read_u16()
    enable_irq(irq)
    # A dead band keeps noise from flickering the light, and a little is lost at each end.
    if abs(reading - position) > 400:
        position = reading
        led.brightness(min(max((position - 1500) // 620, 0), 100))
    sleep_ms(20)
