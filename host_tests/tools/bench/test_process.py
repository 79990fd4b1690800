"""The interpreter's process, which shares its terminal with us."""

import os
import time

import pytest

from backlight_tools.bench._targets import process


@pytest.mark.timeout(60)
def test_looking_for_a_ctrl_c_that_micropython_takes_first_does_not_wait(
    real_interpreter, monkeypatch
):
    pico, read = real_interpreter(), os.read

    def late_read(descriptor, size):
        time.sleep(0.01)  # As on a busy PC: the prompt has time to take what was typed.
        return read(descriptor, size)

    child = pico._process
    with monkeypatch.context() as patch:
        patch.setattr(process.os, "read", late_read)
        for _ in range(20):
            child.type(b"\x03")
            child.take_ctrl_c()
    assert pico.eval("6 * 7") == 42
