"""What the tests of deploy and remove share."""

from backlight_tools.cli import main


def tree(folder):
    return {
        path.relative_to(folder).as_posix(): (path.read_bytes(), path.stat().st_mtime_ns)
        for path in folder.rglob("*")
        if path.is_file()
    }


def deploy(pico, name="pico_ncp5008", *more):
    with pico.pty() as port:
        return main(["deploy", str(name), "--port", port, *more])


def remove(pico):
    with pico.pty() as port:
        return main(["remove", "--port", port])


def put(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def contents(folder):
    return {name: data for name, (data, _) in tree(folder).items()}
