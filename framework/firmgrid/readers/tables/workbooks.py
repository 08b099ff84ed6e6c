"""The cells of a workbook. Its size is measured first, as a small file can claim gigabytes."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any
from xml.parsers import expat

from firmgrid.errors import InputError
from firmgrid.limits import MOST_CELLS, MOST_DATA_BYTES
from firmgrid.readers.text import read_bytes, too_large

_ZIP = b"PK\x03\x04"
SIGNATURES = (_ZIP, b"\xd0\xcf\x11\xe0")
_ADDRESS = re.compile(r"([A-Z]*)([0-9]*)")


def cells_by_sheet(path: Path) -> dict[str, list[list[Any]]]:
    import python_calamine as calamine

    raw = read_bytes(path)
    try:
        if raw.startswith(_ZIP):
            _measure(path, zipfile.ZipFile(io.BytesIO(raw)))
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [s.name for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        return {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except InputError:
        raise
    except (
        *(calamine.CalamineError, zipfile.BadZipFile, zlib.error, expat.ExpatError),
        *(ValueError, LookupError, OverflowError, RuntimeError, EOFError, OSError),
    ) as error:
        raise InputError(
            f"{path} is no workbook that can be read: {error}",
            "Unpack it if it is an archive. Or save it again as .xlsx, with no password.",
        ) from None


def _measure(path: Path, archive: zipfile.ZipFile) -> None:
    if sum(part.file_size for part in archive.infolist()) > MOST_DATA_BYTES:
        raise too_large(path, MOST_DATA_BYTES)
    if "xl/workbook.bin" in archive.namelist():
        raise ValueError("it is a binary workbook")
    extent = _Extent(path)
    for part in archive.infolist():
        # Reading a part to its end also shows whether it has the size that it states.
        if (content := archive.read(part)).count(b"sheetData") or part.filename == "content.xml":
            parser = expat.ParserCreate()
            parser.StartElementHandler = extent.note
            parser.Parse(content, True)


class _Extent:
    """Follows the position through the sheets of an .xlsx or an .ods file."""

    def __init__(self, path: Path) -> None:
        self._path, self._before = path, 0
        self._row = self._column = self._rows = self._columns = 0

    def note(self, tag: str, keys: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("sheetData", "table"):
            self._before += self._rows * self._columns
            self._row = self._column = self._rows = self._columns = 0
        elif tag in ("row", "table-row"):
            repeats = int(keys.get("table:number-rows-repeated", 1))
            self._row, self._column = int(keys.get("r", self._row + repeats)), 0
        elif tag in ("c", "table-cell", "covered-table-cell"):
            self._column += int(keys.get("table:number-columns-repeated", 1))
            if "r" in keys and (address := _ADDRESS.match(keys["r"].upper())):
                self._column = sum(26**n * (ord(c) - 64) for n, c in enumerate(address[1][::-1]))
                self._row = int(address[2] or self._row)
        if tag in ("v", "is") or "office:value-type" in keys:
            self._rows, self._columns = max(self._rows, self._row), max(self._columns, self._column)
            if self._before + self._rows * self._columns > MOST_CELLS:
                raise InputError(
                    f"{self._path} spans over {MOST_CELLS:,} cells, by row {self._rows:,} and "
                    f"column {self._columns:,}",
                    "Clear any stray cell far from the table, or save the table as CSV.",
                )
