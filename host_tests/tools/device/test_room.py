"""Room is counted as littlefs counts it."""

import random
from pathlib import Path

import pytest
from deploying import LITTLEFS, deploy, put

from backlight_tools._device import compiler, room
from backlight_tools._device.flash import folders_of
from backlight_tools._device.program import Program


def files(count, size, folder="data"):
    return {f"{folder}/file{number}.bin": size for number in range(count)}


class Littlefs:
    """With a Pico's settings. It writes as the board's half of deploy does."""

    def __init__(self, blocks):
        littlefs = pytest.importorskip("littlefs")
        settings = {"block_size": 4096, "read_size": 32, "prog_size": 256, "cache_size": 1024}
        self.system = littlefs.LittleFS(block_count=blocks, block_cycles=100, **settings)
        self.system.mkdir("lib")

    def store(self, sizes):
        for folder in folders_of(sizes):
            self.system.makedirs(folder, exist_ok=True)
        for path, size in sizes.items():
            for start in range(0, size or 1, 8 * 1536):
                with self.system.open("lib/backlight.tmp", "ab" if start else "wb") as file:
                    file.write(bytes(min(size - start, 8 * 1536)))
                self.system.setattr("lib/backlight.tmp", 1, bytes(8))  # Its time of writing.
            self.system.rename("lib/backlight.tmp", path)
        return self.system.used_block_count


@pytest.mark.parametrize("size", [512, 513, 4096, 4097, 8188, 8189, 12_276, 12_277, 1_000_000])
def test_the_blocks_of_one_file(size):
    flash = Littlefs(352)
    before = flash.store({})
    assert room._data_blocks(size, 4096) == flash.store({"a": size}) - before


def mixed(seed):
    chance = random.Random(seed)
    return {
        f"{chance.choice(['', 'a/', 'a/b/', 'c/'])}{'n' * chance.randint(1, 40)}{number}": round(
            2 ** chance.uniform(0, 15)
        )
        for number in range(chance.randint(1, 200))
    }


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({}, files(400, 40)),
        ({}, files(200, 512)),
        ({}, files(300, 0)),
        ({}, files(140, 8192)),
        (files(170, 3000), files(170, 3001)),
        (files(100, 10), files(100, 500)),
        (files(1, 600_000), files(1, 600_001)),
        *[({}, mixed(seed)) for seed in range(10)],
        *[(mixed(seed), {name: size * 2 for name, size in mixed(seed).items()}) for seed in (1, 2)],
    ],
)
def test_what_is_counted_is_enough_and_not_far_too_much(old, new):
    roomy = Littlefs(1000)
    before, after = roomy.store(old), roomy.store(new)
    needed = room.needed(new, set(folders_of(new)) - set(folders_of(old)), old)
    tight = Littlefs(before + needed)
    tight.store(old)
    tight.store(new)
    assert [tight.system.stat(path).size for path in new] == list(new.values())
    # Only records are a guess: a pair of blocks ends up a quarter to half full.
    data = [sum(room._data_blocks(size, 4096) for size in each.values()) for each in (old, new)]
    records = (after - before) - (data[1] - data[0])
    assert needed <= (after - before) + records + max(new.values()) / 4096 + 9


@pytest.fixture
def on_littlefs(pico, tmp_path, monkeypatch, mocker):
    """A Pico's 352 blocks. They would not outlast a reset here, so the last one is left out."""
    monkeypatch.chdir(tmp_path)
    mocker.patch.object(Program, "boot_again", return_value=None)
    pico.run(LITTLEFS.format(352))
    return pico


def deploy_data(pico, count, data):
    put(Path(), dict.fromkeys(files(count, 0), data))
    return deploy(pico, "pico_ncp5008", "data")


@pytest.mark.slow
def test_many_small_files_arrive(on_littlefs):
    assert deploy_data(on_littlefs, 400, b"x" * 40) == 0
    assert on_littlefs.eval("len(__import__('os').listdir('data'))") == 400


@pytest.mark.slow
def test_changed_files_take_the_room_of_the_old_ones(on_littlefs):
    assert deploy_data(on_littlefs, 170, b"x" * 3000) == 0
    assert on_littlefs.eval("__import__('os').statvfs('/')[4]") < 170
    assert deploy_data(on_littlefs, 170, b"y" * 3000) == 0
    assert on_littlefs.eval("open('data/file169.bin').read()") == "y" * 3000


def test_files_whose_pointers_take_a_third_block_are_refused(on_littlefs, capsys):
    assert deploy_data(on_littlefs, 140, bytes(8192)) == 1
    assert "the flash is full" in capsys.readouterr().err
    assert on_littlefs.eval("__import__('os').listdir()") == []


def test_a_folder_that_cannot_fit_is_named_before_any_of_it_is_compiled(
    on_littlefs, mocker, capsys
):
    put(Path(), {f"site/m{number}.py": b"x = 1\n" * 100 for number in range(400)} | {"a.py": b""})
    compiling = mocker.spy(compiler, "syntax_error")
    assert deploy(on_littlefs, "pico_ncp5008", ".") == 1 and not compiling.called
    assert "The largest is site/" in capsys.readouterr().err


def test_on_a_larger_flash_the_syntax_is_still_checked(pico, tmp_path, capsys):
    pico.run(LITTLEFS.format(700))
    put(tmp_path / "mine", {"film.bin": bytes(1_500_000), "main.py": b"def"})
    assert deploy(pico, "pico_ncp5008", f"{tmp_path}/mine/.") == 1
    assert "main.py, line 1: SyntaxError" in capsys.readouterr().err
    assert pico.eval("__import__('os').listdir()") == []
