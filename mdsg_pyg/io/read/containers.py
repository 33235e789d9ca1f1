"""Tell what kind of file this is, and open it as a table. The content decides, since endings are often wrong."""

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from mdsg_pyg.documents import loads, open_text, text_encoding
from mdsg_pyg.errors import InputError
from mdsg_pyg.io.read import foreign, maps, spreadsheets, structured, tlog, traces, workbooks
from mdsg_pyg.io.read.columns import Choices
from mdsg_pyg.io.read.sheet import Table
from mdsg_pyg.storage import check_file_size

_HEAD = 2**16


@dataclass(frozen=True)
class Opener:
    """What the user has said of a file: the sheet of a workbook, the encoding of a text, and its columns."""

    sheet: str | None
    encoding: str | None
    choices: Choices

    def open(self, path: Path) -> Table:
        with path.open("rb") as file:
            head = file.read(_HEAD)
        foreign.refuse_foreign_bytes(head)
        if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")):
            check_file_size(path)
            return workbooks.from_workbook(path.read_bytes(), self.sheet, self.choices)
        if self.sheet is not None:
            raise InputError(f"it is not a workbook, so it has no sheet {self.sheet!r}")
        if head.startswith(b"\x93NUMPY"):
            return structured.from_npy(path)
        if tlog.looks_like_tlog(head) or (path.suffix.lower() == ".tlog" and b"\0" in head):
            return tlog.from_tlog(path)
        # Only a log, which is streamed, may be of any size.
        if not re.search(rb"(?i)time|date|stamp|\bt\b", head.replace(b"\0", b"")):
            check_file_size(path)
        encoding, doubt = text_encoding(path, self.encoding)
        table = self._text(path, encoding)
        table.doubts += [doubt] if doubt else []
        return table

    def _text(self, path: Path, encoding: str) -> Table:
        reopen, suffix = partial(open_text, path, encoding), path.suffix.lower()
        with reopen() as file:
            head = file.read(_HEAD).lstrip()
        foreign.refuse_foreign_text(head)
        if traces.START.search(head):
            with reopen() as file:
                return traces.from_ns2(file)
        if re.match(r"\{[^\n\r]*\}\s*[\n\r]\{", head):
            return structured.from_json_lines(reopen)
        is_kml = head.startswith("<") and "kml" in head[:2000].lower()
        if not (is_kml or suffix == ".json" or (head.startswith(("[", "{")) and suffix not in (".csv", ".tsv"))):
            return spreadsheets.from_text(reopen, self.choices)
        check_file_size(path)
        with reopen() as file:
            text = file.read().removesuffix("\x1a")
        if is_kml:
            return maps.from_kml(text)
        structured.check_json_size(text)
        document = loads(text)
        return maps.from_geojson(document) if maps.is_geojson(document) else structured.from_json(document)
