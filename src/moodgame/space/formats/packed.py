"""The text of a file that may be packed or a workbook. Limits apply to what it unpacks to."""

import bz2
import csv
import gzip
import lzma
import re
import warnings
from contextlib import suppress
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from moodgame import limits
from moodgame.errors import MoodgameError, quoted
from moodgame.files import decode
from moodgame.space.formats.records import xml_elements

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh\\d1AY": bz2, b"\xfd7zXZ": lzma}
_ASIDE = re.compile(r"/$|__MACOSX|(?:^|/)(?:\.[^./]|readme|licen[cs]e)", re.IGNORECASE)
_SHEETS = {"edges": "(?i)edge|link|^tie", "design": "(?i)design"}
_LAYERS = 3  # Such as a workbook in a .zip in a .gz.


def unpack(path: Path, sheet: str = "edges") -> tuple[str, str, list[str]]:
    """The text, the ending of the innermost name, and a workbook's sheets (ours first)."""
    try:
        _check_size(path.stat().st_size)
        with open(path, "rb") as file:
            data = file.read(limits.NETWORK_FILE_BYTES + 1)
        for _ in range(_LAYERS):
            _check_size(len(data))
            if packer := next((_PACKERS[m] for m in _PACKERS if re.match(m, data)), None):
                data = packer.open(BytesIO(data)).read(limits.NETWORK_FILE_BYTES + 1)
                path = path.with_suffix("") if path.suffix[1:].lower() in "gz bz2 xz" else path
            elif data.startswith(b"PK\x03\x04"):
                archive = ZipFile(BytesIO(data))
                _check_size(sum(member.file_size for member in archive.infolist()))
                if "xl/workbook.xml" in archive.namelist():
                    return _workbook(data, archive, sheet)
                names = [name for name in archive.namelist() if not _ASIDE.search(name)]
                if len(names) != 1:
                    raise MoodgameError(f"it holds {len(names)} files. Unpack the right one.")
                data, path = _member(archive, names[0]), Path(names[0])
    except MoodgameError:
        raise
    except Exception as error:  # Each library has its own errors for a damaged file.
        cause = getattr(error, "strerror", None) or f"it cannot be unpacked: {quoted(error, 200)}"
        raise MoodgameError(cause) from None
    _check_size(len(data))
    # What is valid UTF-8 is UTF-8, whatever it declares, and Latin-1 means Windows-1252.
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!iso-8859-1\b)([\w-]+)""", data, re.I)
    if declared and data.decode(errors="ignore").encode() != data:
        with suppress(LookupError, UnicodeError):
            data = data.decode(declared[1].decode()).encode()
    return decode(data), path.suffix.lower(), []


def _check_size(size: int) -> None:
    if size > (most := limits.NETWORK_FILE_BYTES):
        raise MoodgameError(f"the file, unpacked, is larger than the limit of {most // 2**20} MB")


def _member(archive: ZipFile, name: str) -> bytes:
    """No more is unpacked than the archive declares, and only zlib can be held to that."""
    if archive.getinfo(name).compress_type not in (0, 8):
        raise MoodgameError("this kind of .zip is not read. Unpack it first.")
    return archive.open(name).read(archive.getinfo(name).file_size)


def _workbook(data: bytes, archive: ZipFile, wanted: str) -> tuple[str, str, list[str]]:
    from openpyxl import load_workbook

    for name in archive.namelist():  # openpyxl bounds neither nesting nor entities.
        if (part := _member(archive, name)) and name.endswith((".xml", ".rels")):
            xml_elements(part, lambda *_: None)
    with warnings.catch_warnings(action="ignore"):  # Of styles and the like.
        book = load_workbook(BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Else every row is padded to the size that the file claims.
    full = [s for s in book.worksheets if any(map(any, s.iter_rows(max_row=99, values_only=True)))]
    chosen = [s for s in full if len(full) == 1 or re.search(_SHEETS[wanted], s.title)]
    if len(chosen) != 1:
        raise MoodgameError(
            f"the workbook has {len(full)} sheets in use. Name one of them {wanted}."
        )
    text = StringIO()
    text.write("sep=\t\n")
    writer = csv.writer(text, delimiter="\t", quoting=csv.QUOTE_STRINGS)
    for count, row in enumerate(chosen[0].values):
        writer.writerow(row)
        _check_size(max(text.tell(), count * 128))  # A sheet has at most 2**20 rows.
    return decode(text.getvalue().encode()), "", [*{s.title: 0 for s in chosen + full}]
