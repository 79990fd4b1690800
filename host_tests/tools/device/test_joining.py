"""`build` joins the firmware's files into a few modules. mip and freezing take them unjoined."""

import inspect
import json
import re

import pytest

from backlight_tools import boardfile
from backlight_tools._device import compiler, image, joining
from backlight_tools._device.image import files as deployed_files
from backlight_tools._paths import FIRMWARE
from backlight_tools._project.stubs import _Interface
from backlight_tools.bench import Bench, Emulator
from backlight_tools.cli import main

ROOT = FIRMWARE.parent
UNJOINED = {
    f"lib/{path.relative_to(FIRMWARE).as_posix()}": path.read_bytes()
    for path in sorted(FIRMWARE.rglob("*.py"))
}


def join(folder, **files):
    for name, text in files.items():
        path = folder / f"{name.replace('__', '/')}.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
    return joining.join(folder)


def test_a_folder_becomes_one_module_with_its_constants_put_in(tmp_path):
    joined = join(
        tmp_path,
        _room__a="from .b import LIMIT, twice\ndef most(): return twice(-LIMIT) ** 2",
        _room__b="from micropython import const\n_N = const(3)\nLIMIT = const(-(_N << 1))\n"
        "def twice(n): return 2 * n",
    )
    names = {}
    exec(joined.pop("_room.py"), names)
    assert names["most"]() == 144 and "LIMIT" not in names and not joined


def test_a_name_with_two_meanings_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"_room\.b: helper is taken by _room\.a"):
        join(tmp_path, _room__a="def helper(): pass", _room__b="from .a import x\nhelper = 1")


@pytest.mark.parametrize("board", boardfile.shipped())
def test_every_class_can_be_imported_on_any_deployed_board(board):
    bench = Bench(board)
    bench.run("from backlight import NCP5008, NCP5009, NCS29001, Fault, __version__")
    assert bench.eval("NCS29001(0, 1).status()['chip'], NCP5009(2, 3, stepless=True).level()") == (
        "NCS29001",
        0,
    )


@pytest.mark.slow(but_every=4)
@pytest.mark.parametrize("board", boardfile.shipped())
def test_the_unjoined_source_runs_on_the_interpreter(real_interpreter, board):
    described = boardfile.load(board)
    pico = real_interpreter(described, deploy=False, files=UNJOINED | image.start_files(described))
    pico.run("fade(90, 50); wait()")
    pico.sleep(200)
    pico.soft_reset()
    pico.sleep(50)
    assert pico.eval("brightness()") == 90 and pico.chip.mean_light(20) > 0.1


def test_the_larger_modules_that_get_compiled_run_too(bench):
    larger = joining.join(FIRMWARE / "backlight", compiled=True)
    bench.files.update({f"lib/backlight/{name}": text.encode() for name, text in larger.items()})
    chips = bench.wire("NCS29001", stby=8, pwm=9, ovp=26), bench.wire("NCP5008", cs=2, clock=3)
    bench.run("from backlight import NCP5008, NCS29001\nimport sys")
    bench.run("NCS29001(8, 9, 26, brightness=90); NCP5008(2, 3, stepless=True, brightness=50)")
    bench.sleep(200)
    assert all(chip.mean_light(20) > 0.1 for chip in chips)
    assert not bench.eval("'backlight._pio' in sys.modules")
    bench.run("panel = NCS29001(8, 9, 26, v_ovp=1, keep=True, restore='last'); panel.fade(50)")
    bench.run("panel.cap('heat', 40, 100); panel.ceiling(90); panel.wait(); panel.save()")
    chips[0].inject("output_short")
    bench.sleep(20)
    assert bench.eval("panel.fault()") == "short_circuit" and not bench.errors


def test_a_user_passes_the_same_keywords_to_the_compiled_code():
    def signatures(compiled):
        modules = joining.join(FIRMWARE / "backlight", compiled=compiled)
        bench = Bench()
        bench.files.update(
            {f"lib/backlight/{name}": text.encode() for name, text in modules.items()}
        )
        classes = [getattr(bench.load("backlight"), name) for name in _Interface().public]
        return {
            (kind.__name__, name): list(inspect.signature(member).parameters)
            for kind in classes
            for name, member in inspect.getmembers(kind, inspect.isfunction)
            if not re.match("_[^_]", name)
        }

    assert signatures(True) == signatures(False) != {}


def test_each_unjoined_file_compiles_for_the_rp2040():
    if not compiler.available():
        pytest.skip(compiler.MISSING)
    assert [compiler.syntax_error(*each) for each in UNJOINED.items()] == [None] * len(UNJOINED)


def test_the_library_the_package_and_the_tools_have_one_version(bench):
    listed = json.loads((ROOT / "package.json").read_text())
    assert bench.load("backlight").__version__ == listed["version"]
    assert sorted(f"lib/{target}" for target, _ in listed["urls"]) == sorted(UNJOINED)


def test_the_manifest_freezes_the_package():
    frozen = []
    calls = dict(
        metadata=lambda **_: None,
        package=lambda name, base_path, **_: frozen.append(ROOT / base_path / name),
    )
    exec((ROOT / "manifest.py").read_text(), calls)
    assert frozen == [FIRMWARE / "backlight"]


def test_build_writes_a_manifest_for_its_source_and_keeps_a_users(tmp_path):
    build, manifest = ["build", "pico_led", "--out", str(tmp_path)], tmp_path / "manifest.py"
    assert main([*build, "--source"]) == 0
    frozen = []
    exec(
        manifest.read_text(),
        {"package": lambda name, base_path, opt: frozen.append(f"{base_path}/{name}")},
    )
    assert frozen == [image.LIBRARY] and (tmp_path / image.LIBRARY / "_core.py").is_file()
    assert main(build) == 0 and manifest.exists() != compiler.available()
    manifest.write_text("mine")
    assert main([*build, "--source"]) == 0 and manifest.read_text() == "mine"


@pytest.mark.parametrize("board", ["pico_ncs29001", "pico_two_lights"])
def test_the_source_loads_in_the_heap_of_a_pico_w(image, board):
    described = boardfile.load(board)
    files = deployed_files(described, compiled=False)
    files["boot.py"] = b"_radio = bytearray(41_500)\n" + files["boot.py"]
    pico = Emulator(image, described, deploy=False, files=files)
    pico.run("brightness(90)")
    pico.sleep(300)
    assert pico.chip.state == "running" and pico.eval("panel.status()['watched']")
