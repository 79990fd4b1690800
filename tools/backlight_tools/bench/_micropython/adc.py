"""machine.ADC."""

from .._rp2040.gpio import FIRST_ANALOG
from .binding import Bound
from .pin import find_gpio


class ADC(Bound):
    """A number from 0 to 4 is a channel, and leaves the pad's pull-down on."""

    CORE_TEMP = 4

    def __init__(self, source: object, /) -> None:
        if type(source) is int and 0 <= source <= self.CORE_TEMP:
            self._channel = source
        else:
            pad = self._hw.bank.pads[find_gpio(source)]
            if pad.gpio < FIRST_ANALOG:
                raise ValueError("Pin doesn't have ADC capabilities")
            self._channel = pad.gpio - FIRST_ANALOG
            pad.make_analog()
        self._hw.adc.enabled = True
        self._hw.adc.senses_temperature |= self._channel == self.CORE_TEMP

    def __repr__(self) -> str:
        return f"<ADC channel={self._channel}>"

    def read_u16(self) -> int:
        # An interrupt that uses the ADC leaves its own channel selected, and its own result.
        cpu, adc = self._hw.cpu, self._hw.adc
        cpu.spend(2400)
        adc.wait()  # A real handler takes longer to return than its last conversion does.
        adc.channel = self._channel
        cpu.work(100)
        adc.start()
        adc.wait()
        code = adc.result()
        return code << 4 | code >> 8
