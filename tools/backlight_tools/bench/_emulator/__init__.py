"""The target on which a Pico's own image runs, on an emulated RP2040."""
