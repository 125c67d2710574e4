"""A text file as columns of cells, which know their line numbers."""

import io
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from lrdkit._series.units import as_integers
from lrdkit._support.typing import Floats, Ints
from lrdkit._support.validation import option
from lrdkit.exceptions import TraceError
from lrdkit.traces._options import Request
from lrdkit.traces.tables import _cells
from lrdkit.traces.tables._layout import COMMENT, SPACES, find_layout

_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
# Before 3.1, pandas could miss the last bit of a float unless asked.
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_SUMMARY = re.compile(r"\W*(?:(?:grand )?totals?|sum|average|mean)\b", re.IGNORECASE)


class Table:
    """The rows of a text file, less its title, header, comments and blank rows.

    Columns are known by position. Their kinds are judged on the first rows, and their
    cells are checked in full when they are asked for.
    """

    def __init__(self, text: str, request: Request) -> None:
        self.request = request
        self.delimiter, self.names, self.preamble, rows = find_layout(text, request.decimal)
        self.width = len(self.names)
        self.samples = [
            [cell for cell in cells if cell.lower() not in _cells.MISSING]
            for cells in zip(*rows, strict=True)
        ]
        self.numeric = self.columns_of(_cells.is_number)

        body = text[len(self.preamble) :].rstrip()
        if "#" in body or "`" in body:
            body = re.sub(rf"(?m)^{COMMENT}.*", "", body)
        if _SUMMARY.match(body, last := body.rfind("\n") + 1):
            body = body[:last].rstrip()
            request.warnings.append("left out the last row, which sums up the others")
        if self.width == 1:  # how a lone empty cell is told from a blank row
            body = re.sub(r'(?m)^""$', "nan", body) if '""' in body else body
        # One column more than the rows should have catches those that have too many.
        spare = self.delimiter.join(map(str, range(self.width + 1)))
        self._content = f"{spare}\n{body}\n".encode()
        self._first_line = self.preamble.count("\n") + 1

        frame = self._parse(range(self.width + 1), na_values=[""], **_EXACT_FLOATS)
        if len(frame) != body.count("\n") + 1:
            raise self._open_quote()
        blank = np.arange(len(frame))
        for column in [*self.numeric[:1], *range(self.width + 1)]:
            blank = blank[_is_blank(frame.iloc[blank, column])]
        self._filled = np.ones(len(frame), bool)
        self._filled[blank] = False
        self._frame = frame if self._filled.all() else frame[self._filled]

    def __len__(self) -> int:
        return len(self._frame)

    def columns_of(self, test: Callable[[str], object]) -> list[int]:
        """List the columns where most of the first cells pass a test."""
        passes = [sum(bool(test(cell)) for cell in cells) for cells in self.samples]
        return [j for j, cells in enumerate(self.samples) if 2 * passes[j] > len(cells)]

    def named(self, pattern: str) -> list[int]:
        """List the columns with `pattern` in their names, as words in lower case."""
        spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower() for name in self.names)
        words = (" ".join(re.findall(r"[^\W_]+", name)) for name in spaced)
        return [j for j, name in enumerate(words) if re.search(rf"\b(?:{pattern})\b", name)]

    def find(self, name: str, wanted: str | int) -> int:
        """Return the column that the option `name` gives, by its name or its position."""
        if isinstance(wanted, str):
            for fold in (str, str.casefold):
                matches = [j for j, x in enumerate(self.names) if fold(x) == fold(wanted.strip())]
                if matches:
                    return self.only(name, matches, f"be {wanted!r}")
        if str(wanted).isdecimal() and int(wanted) < self.width:
            return int(wanted)
        raise TraceError(
            f"there is no column {wanted!r}; {option(name)} takes a name or a position from 0: "
            f"{self._listing(list(range(self.width)))}"
        )

    def only(self, name: str, candidates: list[int], role: str) -> int:
        """Return the one candidate, or ask for the option `name`."""
        if len(candidates) == 1:
            return candidates[0]
        advice = ""
        if self.delimiter == "," and self.width == 2 and not any(self.names):
            advice = f", or pass {option('decimal', ',')} if the commas are decimal marks"
        raise TraceError(
            f"{'several columns' if candidates else 'no column'} could {role}; choose one of "
            f"{self._listing(candidates or list(range(self.width)))} with {option(name)}{advice}"
        )

    @property
    def lines(self) -> Ints:
        """The line number of each row."""
        return self._first_line + self._frame.index.to_numpy()

    def refuse(self, bad: np.ndarray, column: int, expected: str) -> None:
        """Report the first cell of a column that is `bad`, if any is."""
        if bad.any():
            row, more = int(np.argmax(bad)), int(bad.sum()) - 1
            cell = self.text(column).iloc[row]
            raise TraceError(
                f"line {self.lines[row]}: column {self._listing([column])} should hold {expected}, "
                f"not {cell[:40]!r}; mend or delete that line" + f" and {more:,} more" * (more > 0)
            )

    def refuse_long_rows(self) -> None:
        """Report a row with a cell too many, unless the last column is free text."""
        long = ~_is_blank(self._frame.iloc[:, self.width])
        if long.any() and self.width - 1 in self.numeric:
            raise TraceError(
                f"line {self.lines[np.argmax(long)]} has more cells than the {self.width} of "
                f"other rows; mend or delete that line"
            )

    def text(self, column: int) -> pd.Series:
        cells = self._parse([column], dtype=object, na_filter=False).iloc[:, 0]
        return cells[self._filled].str.strip()

    def floats(self, column: int) -> Floats:
        """Return a column's numbers, with NaN for every other cell."""
        cells = self._frame.iloc[:, column]
        if cells.dtype.kind in "iu" or (cells.dtype.kind == "f" and self._has_points(column)):
            values = cells.to_numpy(np.float64)
        else:
            text = self.text(column)
            values = _cells.to_floats(text, self.decimal(column, text))
        return np.where(np.isinf(values), np.nan, values)

    def numbers(self, column: int, *, missing: bool = False) -> np.ndarray:
        """Return a column's numbers. With `missing`, cells that say they have none are NaN."""
        values = self.floats(column)
        bad = np.isnan(values)
        if missing and bad.any():
            bad &= ~self.text(column).str.lower().isin(_cells.MISSING).to_numpy()
        self.refuse(bad, column, "a number")
        return as_integers(values)

    def sizes(self, column: int) -> np.ndarray:
        values = self.numbers(column)
        self.refuse((values < 0) | (values > 2**40), column, "a size")
        return values

    def decimal(self, column: int, cells: pd.Series) -> str:
        """Settle a column's decimal mark: by the option, its own cells, or its neighbours."""
        neighbours = (cell for j in self.numeric for cell in self.samples[j])
        mark = self.request.decimal or _cells.decimal_mark(cells) or _cells.decimal_mark(neighbours)
        if mark:
            return mark
        # What is left is like 1.234 or 1,234 throughout.
        numbers = cells[cells.map(_cells.is_number).astype(bool)]
        marked = numbers[numbers.str.contains("[.,]")]
        if marked.empty or self.delimiter == ",":
            return "."
        if "." in marked.iloc[0] and len(marked) == len(numbers) and self.delimiter != ";":
            return "."
        raise TraceError(
            f"line {self._first_line + marked.index[0]}: {marked.iloc[0]!r} could have a decimal "
            f"mark or a thousands separator; pass {option('decimal', '.')} or "
            f"{option('decimal', ',')} to say which the decimal mark is"
        )

    def _has_points(self, column: int) -> bool:
        """Tell, without reading the column again, that any dots in it are decimal points."""
        mark = self.request.decimal or _cells.decimal_mark(self.samples[column])
        return mark == "." or (mark is None and self.delimiter == ",")

    def _listing(self, columns: list[int]) -> str:
        labels = [f"{j} ({self.names[j][:40]!r})" if self.names[j] else str(j) for j in columns]
        return ", ".join(labels[:12]) + ", ..." * (len(labels) > 12)

    def _parse(self, columns: Any, **options: Any) -> pd.DataFrame:
        try:
            return pd.read_csv(
                io.BytesIO(self._content),
                sep=r"\s+" if self.delimiter == SPACES else self.delimiter,
                usecols=list(columns),
                index_col=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                keep_default_na=False,
                low_memory=False,  # or one bad cell leaves a column of mixed types
                **options,
            )
        except pd.errors.ParserError:
            raise self._open_quote() from None

    def _open_quote(self) -> TraceError:
        lines = enumerate(io.BytesIO(self._content), self._first_line - 1)
        line = next((number for number, text in lines if text.count(b'"') % 2), None)
        if line is None:
            return TraceError("the rows can't be split into columns; check their quotation marks")
        return TraceError(f"line {line} opens a quotation mark and does not close it; mend it")


def _is_blank(cells: pd.Series) -> np.ndarray:
    blank = cells.isna().to_numpy()
    if cells.dtype.kind not in "iufb":
        blank = blank | cells.astype(str).str.isspace().to_numpy(bool, na_value=False)
    return blank
