"""What the tests of the commands that touch a board share."""

from backlight_tools.cli import main

# Puts real littlefs, with a Pico's settings and so many blocks, in place of an interpreter's flash.
LITTLEFS = """
import vfs
class Flash:
    data = memoryview(bytearray(4096 * {0}))
    def readblocks(self, n, into, at=0): into[:] = self.data[n * 4096 + at:][:len(into)]
    def writeblocks(self, n, what, at=0): self.data[n * 4096 + at:n * 4096 + at + len(what)] = what
    def ioctl(self, op, _): return {{4: {0}, 5: 4096}}.get(op, 0)
vfs.VfsLfs2.mkfs(Flash(), progsize=256)
vfs.umount('/')
vfs.mount(vfs.VfsLfs2(Flash(), progsize=256), '/')
"""


def tree(folder):
    return {
        path.relative_to(folder).as_posix(): (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.rglob("*")
        if path.is_file()
    }


def deploy(pico, name="pico_ncp5008", *more):
    with pico.pty() as port:
        return main(["deploy", str(name), "--port", port, *more])


def remove(pico, *more):
    with pico.pty() as port:
        return main(["remove", "--port", port, *more])


def doctor(pico, name="pico_ncp5008", *more):
    with pico.pty() as port:
        return main(["doctor", str(name), "--port", port, *more])


def put(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def contents(folder):
    return {name: data for name, (data, _) in tree(folder).items()}
