"""Which microcontroller this is. On any but an RP2040, the library touches no register."""

import sys

# sys.platform is "rp2" on a Pico 2 as well, where the same addresses are other registers.
IS_RP2040: bool = getattr(sys.implementation, "_machine", "").endswith("RP2040")
