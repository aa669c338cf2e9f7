"""Reads a CSV file of ours, whatever a spreadsheet has made of it since."""

import codecs
import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TextIO

from ..common.errors import InputError

_DELIMITERS = ",;\t|"
_MOST_LINES_ABOVE_HEADER = 20
_TRUTH = {"true": 1.0, "false": 0.0}
_TYPOGRAPHY = str.maketrans("\u2212\u2013", "--", " '\u00a0\u202f\u2019")
_GROUPED = re.compile(r"[-+]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")


class Sheet:
    """The rows under a header. Columns are found by name, in any order and any case."""

    def __init__(self, path: Path, file: TextIO, columns: Sequence[str]) -> None:
        self.path = path
        self.ends_in_newline = True
        self._first_marks: dict[str, int] = {}  # the line of the first decimal point, and comma
        lines = self._lines(file)
        self._header_line, self._delimiter, self.header = self._find_header(lines, columns)
        self._rows = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line and the cells of each row that is not blank."""
        for row in self._rows:
            if "".join(row).strip():
                yield self._header_line + self._rows.line_num, row

    def find(self, column: str) -> int | None:
        places = [at for at, name in enumerate(self.header) if name.lower() == column.lower()]
        if len(places) > 1:
            raise self.error(self._header_line, f"has two columns called {column}. Remove one.")
        return places[0] if places else None

    def number(self, cell: str, line: int, column: str) -> float:
        """Read a cell that has a decimal point or comma, and perhaps groups of thousands."""
        text = cell.strip().translate(_TYPOGRAPHY).lower()
        if text in _TRUTH:
            return _TRUTH[text]
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            raise self.error(line, f"{column} is '{cell[:40]}', which is no number.") from None
        self.note_decimal_mark(text, line)
        return value

    def note_decimal_mark(self, text: str, line: int) -> None:
        """Refuse a mix of both, because 1,234 could then be either of two numbers."""
        for mark in ".,":
            if mark in text:
                self._first_marks.setdefault(mark, line)
        if len(self._first_marks) > 1:
            raise self.error(
                self._first_marks[","],
                "has a number with a comma, and others have decimal points. "
                "Save the file with one decimal mark and no separator of thousands.",
            )

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}:{line}: {problem}")

    def _lines(self, file: TextIO) -> Iterator[str]:
        for line in file:
            if not line.endswith("\n"):
                # A power cut can leave zero bytes at the end.
                line, self.ends_in_newline = line.rstrip("\0\x1a"), False
            yield line

    def _find_header(
        self, lines: Iterator[str], columns: Sequence[str]
    ) -> tuple[int, str, list[str]]:
        fewest_missing, nearest = list(columns), 1
        for number, line in enumerate(islice(lines, _MOST_LINES_ABOVE_HEADER), start=1):
            for delimiter in _DELIMITERS:
                row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
                header = [cell.strip().lstrip("\ufeff") for cell in row]
                names = {name.lower() for name in header}
                missing = [column for column in columns if column.lower() not in names]
                if not missing:
                    return number, delimiter, header
                if len(missing) < len(fewest_missing):
                    fewest_missing, nearest = missing, number
        raise self.error(nearest, f"the header lacks the columns {', '.join(fewest_missing)}.")


@contextmanager
def open_sheet(path: Path, columns: Sequence[str]) -> Iterator[Sheet]:
    try:
        # Names and numbers are ASCII, so a legacy code page can only spoil a user's own notes.
        with path.open(encoding=_encoding(path), errors="replace") as file:
            yield Sheet(path, file, columns)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except csv.Error as error:
        raise InputError(f"{path}: is not a CSV file: {error}.") from None


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(4)
    if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"
