"""Imports on the bench follow MicroPython's rules."""

import pytest

from backlight_tools._device import image
from backlight_tools.bench import Bench


def test_the_library_is_what_is_deployed_and_is_not_among_the_files(bench):
    deployed = {text for path, text in image.library().items() if path.count("/") < 3}
    file = bench.load("backlight").__file__
    assert not bench.files
    assert file.startswith("/lib/") or open(file, "rb").read() in deployed  # noqa: SIM115


def test_a_package_called_backlight_wins_over_the_library(bench, tmp_path):
    (tmp_path / "backlight").mkdir()
    bench.path.append(tmp_path)
    assert bench.load("backlight").NCP5008  # A bare folder hides nothing.
    (tmp_path / "backlight/__init__.py").write_text("where = 'PC'")
    bench.soft_reset()
    assert bench.load("backlight").where == "PC"
    bench.files["lib/backlight/__init__.py"] = b"where = 'flash'"
    bench.soft_reset()
    assert bench.load("backlight").where == "flash"


def test_sub_packages_and_relative_imports(bench):
    bench.files.update(
        {
            "lib/a/top.py": b"x = 1",
            "lib/a/b/__init__.py": b"from . import c",
            "lib/a/b/c.py": b"from ..top import x",
        }
    )
    bench.run("import a.b")
    assert bench.eval("a.b.c.x, a.b.__path__") == (1, "/lib/a/b")
    with pytest.raises(ImportError, match="relative import"):
        bench.run("from . import a")


def test_sys_modules_replaces_a_built_in_but_not_its_u_name(bench):
    bench.run("import sys\nsys.modules['machine'] = type('Fake', (), {'Pin': 5})")
    bench.run("from machine import Pin\nimport umachine")
    assert bench.eval("Pin, umachine.Pin.OUT") == (5, 1)
    bench.soft_reset()
    assert bench.load("machine") is bench.load("umachine")


def test_a_file_hides_only_the_built_ins_that_have_a_u_name(bench):
    bench.files.update({"time.py": b"from utime import *\nmine = 1", "gc.py": b"mine = 1"})
    assert bench.load("time").mine and bench.load("time").ticks_ms
    assert not hasattr(bench.load("gc"), "mine")
    with pytest.raises(ImportError, match="no module named 'ugc'"):
        bench.load("ugc")


def test_sys_path_leads_into_the_flash_and_the_pcs_folders(bench, tmp_path):
    for name in ("lib/near.py", "drivers/far.py"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("x = 1")
    bench.path.append(tmp_path)
    bench.files["drivers/stored.py"] = b"x = 1"
    assert bench.load("near").x
    with pytest.raises(ImportError):
        bench.load("far")
    bench.run("import sys; sys.path.append('/drivers'); import far, stored")
    bench.soft_reset()
    assert bench.load("sys").path == ["", ".frozen", "/lib"]


def test_a_compiled_module_is_refused_by_name(bench):
    bench.files["lib/driver.mpy"] = b"M"
    with pytest.raises(ImportError, match=r"cannot run lib/driver\.mpy"):
        bench.load("driver")


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("network", "import network as got"),
        ("machine.I2S", "from machine import I2S as got"),
        ("os.mount", "import os; got = os.mount"),
    ],
)
def test_what_is_lacking_says_how_to_supply_it(bench, name, code):
    with pytest.raises((ImportError, AttributeError), match=f'lacks {name}.*supply\\("{name}"'):
        bench.run(code)
    bench.supply(name, stand_in := object())
    bench.power_cycle()
    bench.run(code)
    assert bench.names["got"] is stand_in


def test_what_no_board_has_is_not_blamed_on_the_bench(bench):
    for code in ("import typing", "from machine import Pinn", "import errno; errno.ENOSPC"):
        with pytest.raises((ImportError, AttributeError)) as caught:
            bench.run(code)
        assert "bench" not in str(caught.value)


def test_the_implementation_names_its_chip():
    assert Bench().load("sys").implementation._machine == "Raspberry Pi Pico with RP2040"
    assert Bench(mcu="RP2350").load("sys").implementation._machine.endswith("RP2350")


def test_on_the_pc_only_a_module_in_lib_hides_a_built_in(bench, tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/time.py").write_text("from utime import *\nstrftime = 1")
    (tmp_path / "machine.py").write_text("A stub for the PC")
    bench.path.append(tmp_path)
    assert bench.load("time").strftime and bench.load("machine").Pin
