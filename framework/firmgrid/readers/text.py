"""Opening a text file, however it was saved."""

import codecs
import gzip
import zlib
from pathlib import Path

from firmgrid.errors import InputError
from firmgrid.limits import MOST_DATA_BYTES, MOST_YAML_BYTES


def too_large(path: Path, limit: int) -> InputError:
    remedy = "Keep only the years and the columns that are needed, or take longer steps."
    if limit == MOST_YAML_BYTES:
        remedy = 'Put long series into files of their own, and name each as a "file".'
    return InputError(f"{path} holds over {limit // 10**6} MB", remedy)


def read_bytes(path: Path, limit: int = MOST_DATA_BYTES) -> bytes:
    """Return what a file holds, unpacked if its name ends in .gz."""
    if len(raw := first_bytes(path, limit + 1)) > limit:
        raise too_large(path, limit)
    return raw


def first_bytes(path: Path, most: int) -> bytes:
    try:
        if path.is_char_device():
            raise ValueError("it is a device")
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            return file.read(most)
    except FileNotFoundError:
        remedy = f"Check the name. It was looked for in {path.parent.resolve()}."
        raise InputError(f"there is no file {path}", remedy) from None
    except (OSError, ValueError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}", "Name a readable file.") from None


def read_text(path: Path, encoding: str | None = None, limit: int = MOST_DATA_BYTES) -> str:
    """Return a file's text: UTF-8, UTF-16 with its byte order mark, or else Windows-1252."""
    raw = read_bytes(path, limit)
    if encoding is None and raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InputError(f"{path} is not in {encoding}", "Save it in UTF-8.") from None
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file", "Save it as text in UTF-8 (a table as CSV).")
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
