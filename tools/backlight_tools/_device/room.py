"""Counts the blocks that files take on littlefs, as MicroPython sets it up."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

BLOCK = 4096
PICO_BLOCKS = 352

_SPARE_BLOCKS = 6  # For a block that is being rewritten, and for records that are being split.
_FOLDER_BLOCKS = 2
_RECORD_BYTES = 20  # The tags of a file's name and content, and its time of writing.
_POINTER_BYTES = 4


def needed(
    new: Mapping[str, int],
    folders: Iterable[str] = (),
    old: Mapping[str, int] = {},
    deleted: Iterable[str] = (),
    block: int = BLOCK,
) -> int:
    """The most blocks that it takes to delete files, make `folders` and write `new`, in order.

    `new` and `old` are the sizes of the files that are to be written, and of those that are there.
    """
    most = used = float(_SPARE_BLOCKS)
    used -= sum(_data_blocks(old.get(path, 0), block) for path in deleted)
    for folder in folders:
        used += _FOLDER_BLOCKS + _record_blocks(folder, block, block)
    for path, size in new.items():
        before = _record_blocks(path, old[path], block) if path in old else 0
        used += _data_blocks(size, block) + max(_record_blocks(path, size, block) - before, 0)
        most = max(most, used)  # The old file goes only once the new one is whole.
        used -= _data_blocks(old.get(path, 0), block)
    return math.ceil(max(most, used))


def advice(sizes: Mapping[str, int]) -> str:
    """What to do about files that do not fit. It names the file or folder that takes the most."""
    blocks: Counter[str] = Counter()
    for path, size in sizes.items():
        top, slash, _ = path.partition("/")
        blocks[top + slash] += _data_blocks(size, BLOCK) * BLOCK or size
    ((name, size),) = blocks.most_common(1)
    return f"The largest is {name}, with {math.ceil(size / 1024)} KiB. --exclude leaves files out"


def _is_inline(size: int, block: int) -> bool:
    """Whether a file is kept in its folder's records."""
    return size <= block // 8


def _data_blocks(size: int, block: int) -> int:
    """Block n begins with one pointer for each power of two that divides n, if it is not 0."""
    if _is_inline(size, block):
        return 0
    count, held = 1, block
    while held < size:
        held += block - _POINTER_BYTES * (count & -count).bit_length()
        count += 1
    return count


def _record_blocks(path: str, size: int, block: int) -> float:
    """A pair of blocks is split once its records fill half a block, so it holds a quarter."""
    content = size if _is_inline(size, block) else 2 * _POINTER_BYTES
    record = _RECORD_BYTES + len(path.rpartition("/")[2].encode()) + content
    return 2 * record / (block / 4)
