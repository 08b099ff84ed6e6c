"""Opening a text file, however it was saved."""

import codecs
from pathlib import Path

from firmgrid.errors import InputError


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        remedy = f"Check the name. It was looked for in {path.parent.resolve()}."
        raise InputError(f"there is no file {path}", remedy) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}", "Name a readable file.") from None


def read_text(path: Path) -> str:
    """Return a file's text: UTF-8, UTF-16 with its byte order mark, or else Windows-1252."""
    raw = read_bytes(path)
    utf_16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if utf_16 else ["utf-8-sig", "cp1252"]:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"{path} is not a text file", "Save it as text in UTF-8 (a table as CSV).")
