"""These tools as a wheel. They are not on PyPI, so a project carries its own copy for CI."""

import base64
import hashlib
import io
import zipfile
from importlib import metadata
from pathlib import Path

from .._paths import BOARDS, FIRMWARE
from ..errors import UserError

_PACKAGE = Path(__file__).resolve().parents[1]
_WHEEL = b"Wheel-Version: 1.0\nGenerator: backlight\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def build() -> tuple[str, bytes]:
    """The file's name and its content, which is the same each time."""
    try:
        installed = metadata.distribution("backlight")
    except metadata.PackageNotFoundError:
        raise UserError("backlight is not installed: run `pip install` on its folder") from None
    stem = f"backlight-{installed.version}"
    files = {
        f"{_PACKAGE.name}/{place}{path.relative_to(folder).as_posix()}": path.read_bytes()
        for place, folder in (
            ("", _PACKAGE),
            ("_data/firmware/", FIRMWARE),
            ("_data/boards/", BOARDS),
        )
        for path in sorted(folder.rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        if text := installed.read_text(name):
            files[f"{stem}.dist-info/{name}"] = text.encode()
    files[f"{stem}.dist-info/WHEEL"] = _WHEEL
    record = f"{stem}.dist-info/RECORD"
    rows = [f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items()]
    files[record] = "".join([*rows, f"{record},,\n"]).encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return f"{stem}-py3-none-any.whl", content.getvalue()


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")
