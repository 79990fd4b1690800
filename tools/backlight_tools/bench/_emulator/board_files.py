"""The flash of a real MicroPython as a mapping, reached through its prompt."""

from collections.abc import Iterator, MutableMapping

from .._targets.rig import Rig

_CHUNK = 512
_WALK = """(lambda walk: walk(walk, ""))(lambda walk, top: sum([
    walk(walk, top + each[0] + "/") if each[1] == 0x4000 else [top + each[0]]
    for each in __import__("os").ilistdir("/" + top[:-1])], []))"""
_WRITE = """(lambda file: (file.write({data!r}), file.close()))(open({path!r}, {mode!r}))"""
_READ = """(lambda file: (file.read(), file.close())[0])(open({path!r}, "rb"))"""
_LIST = """__import__("os").listdir({path!r})"""


class BoardFiles(MutableMapping[str, bytes]):
    """As a bench's `files`. It leaves no variable behind at the prompt."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths())

    def __len__(self) -> int:
        return len(self._paths())

    def __contains__(self, path: object) -> bool:
        return path in self._paths()

    def __getitem__(self, path: str) -> bytes:
        if path not in self:
            raise KeyError(path)
        return bytes(self._rig.eval(_READ.format(path="/" + path)))

    def __setitem__(self, path: str, data: bytes) -> None:
        folder = ""
        for name in path.split("/")[:-1]:
            if name not in self._rig.eval(_LIST.format(path=folder or "/")):
                self._rig.run(f"__import__('os').mkdir({folder + '/' + name!r})")
            folder += "/" + name
        for start in range(0, len(data) or 1, _CHUNK):
            chunk, mode = bytes(data[start : start + _CHUNK]), "ab" if start else "wb"
            self._rig.eval(_WRITE.format(data=chunk, path="/" + path, mode=mode))

    def __delitem__(self, path: str) -> None:
        if path not in self:
            raise KeyError(path)
        self._rig.run(f"__import__('os').remove({'/' + path!r})")

    def _paths(self) -> list[str]:
        return list(self._rig.eval(_WALK))
