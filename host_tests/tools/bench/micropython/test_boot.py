"""What happens between a reset and the prompt."""

import pytest


def test_an_error_in_boot_py_is_printed_and_skips_main_py(bench, capsys):
    bench.files.update({"boot.py": b"x = 1\n1 / 0", "main.py": b"x = 2"})
    bench.power_cycle()
    assert 'File "boot.py", line 2, in <module>\nZeroDivisionError' in capsys.readouterr().out
    assert bench.eval("x") == 1 and type(bench.errors.pop()) is ZeroDivisionError


def test_importing_the_library_takes_time_in_boot_py_alone(bench):
    bench.files["boot.py"] = b"import backlight"
    bench.files["lib/backlight/__init__.py"] = b""  # The real one's own calls take time too.
    for bench.import_ms in (150, 0):
        start = bench.ms
        bench.soft_reset()
        assert bench.ms - start == pytest.approx(9 + bench.import_ms, abs=1)


def test_ctrl_c_can_land_in_boot_py(bench):
    bench.files["boot.py"] = b"began = 1\nimport backlight\nended = 1"
    bench.after(80, bench.ctrl_c)
    bench.soft_reset()
    assert "began" in bench.names and "ended" not in bench.names
    assert type(bench.errors.pop()) is KeyboardInterrupt


def test_a_timed_power_cycle_ends_the_code_that_it_strikes(bench):
    bench.after(5, bench.power_cycle)
    bench.run(
        "import time\ntry: time.sleep_ms(50)\nfinally: open('after', 'w')",
    )
    assert not bench.files and "time" not in bench.names


def test_a_sleep_lasts_through_a_reset(bench):
    bench.run("import machine; machine.WDT(timeout=20)")
    start = bench.ms
    bench.sleep(100)
    assert "machine" not in bench.names and bench.ms - start == pytest.approx(100)


def test_an_endless_row_of_resets_is_an_error(bench):
    bench.files["main.py"] = b"import machine; machine.reset()"
    with pytest.raises(RuntimeError, match="reset itself 100 times"):
        bench.power_cycle()


def test_a_sleep_without_end_lasts_until_a_power_cycle(bench):
    bench.run("import machine\ntry: machine.deepsleep()\nexcept: open('woke', 'w')")
    bench.sleep(10)
    with pytest.raises(RuntimeError, match="asleep"):
        bench.eval("1")
    bench.power_cycle()
    assert bench.eval("1") and not bench.files
