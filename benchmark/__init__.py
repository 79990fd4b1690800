"""Speed and memory, measured on an emulated RP2040."""
