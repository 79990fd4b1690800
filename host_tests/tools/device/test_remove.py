"""`backlight remove`"""

import pytest
from deploying import contents, deploy, put, remove
from release import each_release

from backlight_tools._device import boot_file
from backlight_tools._device.flash import Flash

LONG = b"# caf\xc3\xa9\r\n" + b"mine = 1\r\n" * 400 + b"last = 1"


def test_the_lights_go_off_and_the_flash_is_as_new(real_interpreter, capsys):
    pico = real_interpreter("pico_two_lights")
    pico.run("brightness(50); keypad.level(3)")
    pico.sleep(200)
    put(pico.flash, {"backlight_state/1-8": b"x", "lib/backlight/_core/deep/_old.py": b""})
    assert remove(pico) == 0
    assert (pico.chips["panel"].state, pico.chips["keypad"].level) == ("standby", 0)
    assert not list(pico.flash.iterdir()) and not pico.breaches
    assert pico.eval("[name in globals() for name in ('panel', 'on')]") == [False, False]
    assert "Turned off 2 lights" in capsys.readouterr().out
    assert remove(pico) == 0
    assert "nothing of backlight's" in capsys.readouterr().out


@pytest.mark.parametrize("boot", [b"mine = 1", LONG], ids=["short", "long"])
def test_what_is_the_users_is_as_it_was(deployed, boot, capsys):
    theirs = {
        "boot.py": boot,
        "main.py": b"from backlight_board import led\n",
        "lib/other.py": b"x",
        "lib/backlight/notes.txt": b"y",
    }
    put(deployed.flash, theirs)
    assert deploy(deployed) == 0 and remove(deployed) == 0
    assert contents(deployed.flash) == theirs
    said = capsys.readouterr().out
    assert "main.py stays" in said and "lib/backlight/notes.txt" in said


@each_release
@pytest.mark.parametrize("moved", [False, True])
def test_a_lit_board_that_a_release_deployed(pico, release, moved):
    files = release.flash("pico_ncp5008")
    if moved:
        runs = b'exec(open("user_boot.py").read())\n# <<<'
        files |= {"boot.py": files["boot.py"].replace(b"# <<<", runs), "user_boot.py": LONG}
    else:
        files["boot.py"] += LONG
    put(pico.flash, files)
    pico.power_cycle()
    pico.run("level(6)")
    assert remove(pico) == 0
    assert contents(pico.flash) == {"boot.py": LONG} and pico.chip.level == 0


def test_a_run_that_is_cut_short_boots_dark_and_can_be_finished(deployed, mocker):
    with (deployed.flash / "boot.py").open("ab") as file:
        file.write(b"mine = 1\n")
    deployed.run("level(6)")
    patch = mocker.patch.object(Flash, "store", side_effect=KeyboardInterrupt)
    assert remove(deployed) == 130
    mocker.stop(patch)
    deployed.soft_reset()
    assert deployed.eval("mine") == 1 and deployed.chip.level == 0
    assert remove(deployed) == 0 and contents(deployed.flash) == {"boot.py": b"mine = 1\n"}


@pytest.mark.parametrize("step", range(5))
def test_a_run_that_is_cut_at_any_of_its_last_steps_can_be_finished(deployed, step):
    boot = deployed.flash / "boot.py"
    put(deployed.flash, boot_file.merge_boot(boot.read_bytes(), {"boot.py": LONG}.get))
    boot.write_bytes(boot.read_bytes() + b"since = 1\n")
    last_steps = ["boot.py", "user_boot.py", "_backlight_boot.py", "_backlight_failed.py", "lib"]
    store, delete = Flash.store, Flash.delete

    def cut_before(path):
        if path == last_steps[step]:
            raise KeyboardInterrupt
        return path

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Flash, "store", lambda it, path, data: store(it, cut_before(path), data))
        patch.setattr(
            Flash, "delete", lambda it, paths: [delete(it, [cut_before(p)]) for p in paths]
        )
        assert remove(deployed) == 130
    assert remove(deployed) == 0
    assert [path.name for path in deployed.flash.iterdir()] == ["boot.py"]
    assert boot.read_bytes() == LONG + b"\nsince = 1\n"
