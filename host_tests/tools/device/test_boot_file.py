"""Our block goes into the user's boot.py and comes out again, byte for byte."""

import codecs

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from backlight_tools._device import boot_file

OURS, NEWER = boot_file.block(["first = 1"]), boot_file.block(["second = 2"])
LONG = b"value = 1\n" * 50
PIECES = [b"x = 1", b"\n", b"\r\n", b"# caf\xe9", LONG, b"# >>> backlight: half\n", b"\t"]


def changed(files, changes):
    return {name: data for name, data in (files | changes).items() if data is not None}


def merged(files, block=OURS):
    return changed(files, boot_file.merge_boot(block, files.get))


def unmerged(files):
    return changed(files, boot_file.unmerge_boot(files.get))


@given(st.booleans(), st.lists(st.sampled_from(PIECES)), st.sampled_from([None, b"", b"other"]))
@example(False, [], None)
@example(True, [], None)
@example(True, [LONG], None)
@example(False, [b'exec(open("user_boot.py").read())\n'], b"other")
def test_any_boot_file_comes_back_after_two_deploys(bom, pieces, user_boot):
    files = changed(
        {"boot.py": codecs.BOM_UTF8 * bom + b"".join(pieces)}, {"user_boot.py": user_boot}
    )
    deployed = merged(merged(files), NEWER)
    assert (
        deployed["boot.py"].startswith(b"# >>> backlight") and merged(deployed, NEWER) == deployed
    )
    assert b"first" not in deployed["boot.py"]
    assert unmerged(deployed) == files


def test_a_boot_file_that_we_made_goes():
    assert unmerged(merged({})) == {}


def test_a_boot_file_without_our_block_is_left_alone():
    assert boot_file.unmerge_boot({"boot.py": b"x = 1", "user_boot.py": b"y"}.get) == {}


@pytest.mark.parametrize(
    ("boot", "user_boot", "goes"),
    [
        (b"x = 1\n" + LONG, LONG, True),
        (LONG + b"import user_boot\n", LONG, False),
        (LONG, LONG + b"x = 1\n", False),
        (LONG, b"value = 1\n", False),
    ],
    ids=["a copy", "in use", "edited", "too short to be ours"],
)
def test_only_a_user_boot_file_that_a_cut_left_over_goes(boot, user_boot, goes):
    files = {"boot.py": boot, "user_boot.py": user_boot}
    assert unmerged(files) == ({"boot.py": boot} if goes else files)


def test_lines_added_since_keep_the_order_in_which_they_ran():
    files = merged({"boot.py": LONG + b"moved = 1"})
    files["boot.py"] = b"above = 1\n" + files["boot.py"] + b"below = 1\n"
    assert unmerged(files) == {"boot.py": b"above = 1\n" + LONG + b"moved = 1\nbelow = 1\n"}


def test_moved_lines_still_run_after_an_editor_changes_the_line_endings():
    files = merged({"boot.py": LONG})
    edited = files | {"boot.py": files["boot.py"].replace(b"\n", b"\r\n")}
    assert merged(edited) == files and unmerged(edited) == {"boot.py": LONG}


@pytest.mark.parametrize("old", [b"old = 1\n", LONG + b"old = 1\n"], ids=["short", "long"])
@pytest.mark.parametrize("new", [b"new = 1\n", LONG + b"new = 1\n"], ids=["short", "long"])
def test_a_new_boot_file_takes_the_place_of_the_old_lines(old, new):
    files = merged({"boot.py": old})
    assert changed(files, boot_file.replace_boot(OURS, new, files.get)) == merged({"boot.py": new})


def test_a_boot_file_that_was_copied_from_the_board_keeps_the_lines_that_it_runs():
    files = merged({"boot.py": LONG})
    assert changed(files, boot_file.replace_boot(OURS, files["boot.py"], files.get)) == files
