"""Decoding a text file, and finding its delimiter, its header and its first row."""

import codecs
import csv
import itertools
import re
from collections import Counter
from typing import NamedTuple

from lrdkit.exceptions import TraceError
from lrdkit.traces.tables._cells import MISSING, is_value

LONGEST_LINE = 1 << 16
SPACES, UNDIVIDED = " ", "\x1f"  # any run of blanks; a delimiter that no text has
COMMENT = r'[ \t]*"?(?:```|#(?!N/A|[A-Z/0]+[!?]))'  # a spreadsheet's #REF! is a cell
_DELIMITERS = ("\t", ";", "|", ",", SPACES, UNDIVIDED)
_SAMPLE = 200
_UNIT_CELL = re.compile(
    r"[\[(]?(?:-?|[mun]?s|utc|[kmg]?(?:bytes?|bits?|bps|b|packets)(?:/s)?)[\])]?", re.I
)
_FULL_WIDTH = {code + 0xFEE0: code for code in map(ord, "0123456789.-")}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Layout(NamedTuple):
    delimiter: str
    names: list[str]  # empty strings where the file gives none
    preamble: str  # the text above the first row
    sample: list[list[str]]  # the first rows, each with a cell for every name


def encoding_of(head: bytes) -> str:
    """Tell the encoding from a file's first bytes, and refuse what isn't text."""
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), "utf-8")
    if encoding == "utf-8" and head.count(0) > len(head) // 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if re.search(r"[\x00-\x08\x0e-\x19]", head.decode(encoding, "replace")):
        raise TraceError(
            "this is not a pcap or pcapng capture, a .npy array or text; if it is an archive, "
            "extract it, and if it is another kind of capture, convert it with editcap"
        )
    return encoding


def decode(content: bytes | bytearray, encoding: str) -> str:
    """Return the text with plain line ends."""
    try:
        text = content.decode(encoding, "strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:  # digits are the same in every legacy code page
        text = content.decode("cp1252", "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    if not text.isascii() and re.search("[\uff10-\uff19]", text):
        text = text.translate(_FULL_WIDTH)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise TraceError(f"line {line} holds a zero byte, so the file is damaged; mend that line")

    start = 0
    while len(text) - start > LONGEST_LINE:
        end = text.rfind("\n", start, start + LONGEST_LINE + 1)
        if end < 0:
            line = text.count("\n", 0, start) + 1
            raise TraceError(
                f"line {line} is longer than the limit of {LONGEST_LINE:,} characters; "
                f"put each record on a line of its own"
            )
        start = end + 1
    return text


def find_layout(text: str, decimal: str | None) -> Layout:
    """Try each delimiter on the first lines, and keep the one that gives the tidiest table."""
    found = re.finditer(r"(?m)^[^\w\n#]*+[\w#].*", text)
    lines = list(itertools.islice((m for m in found if not _is_comment(m[0])), _SAMPLE))
    if not lines:
        raise TraceError("the file has no rows of data")
    texts = [line[0] for line in lines]
    delimiter = max(_DELIMITERS, key=lambda candidate: _tidiness(texts, candidate, decimal))
    rows = [_split(line, delimiter) for line in texts]
    if delimiter == "\t" and _is_aligned(rows[len(rows) // 2 :]):
        delimiter, rows = SPACES, [line.split() for line in texts]

    body = rows[len(rows) // 2 :]
    width = _usual_width(body)
    rows = [(row + [""] * width)[:width] for row in rows]
    first = _first_row(rows)
    preamble = text[: lines[first].start()]
    return Layout(delimiter, _names(preamble, delimiter, width), preamble, rows[first:])


def _is_comment(line: str) -> bool:
    return bool(re.match(COMMENT, line))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(len(row) for row in reversed(rows)).most_common(1)[0][0]


def _tidiness(lines: list[str], delimiter: str, decimal: str | None) -> float:
    """Score a delimiter by the share of cells that are values, and by whether a header agrees."""
    rows = [_split(line, delimiter) for line in lines]
    body = rows[len(rows) // 2 :]
    width = _usual_width(body)
    if (width == 1 and delimiter != UNDIVIDED) or (delimiter == decimal and '"' not in lines[-1]):
        return -1
    even = [row for row in body if len(row) == width]
    cells = [cell for row in even for cell in row[:100] if cell.lower() not in MISSING]
    share = sum(map(is_value, cells)) / max(len(cells), 1)
    if share and delimiter in "\t;|":  # these are hardly ever part of a cell
        share = 1
    headers = [row for row in rows[: len(rows) // 2] if not any(map(is_value, row))]
    agrees = bool(headers) and len(headers[-1]) == width
    return share * len(even) / len(body) + (0.2 if share and width > 1 else 1e-6) * agrees


def _is_aligned(rows: list[list[str]]) -> bool:
    """Tell whether runs of tabs only line the columns up, and don't mark empty cells."""
    filled = {sum(map(bool, row)) for row in rows}
    padded = all("" in row[:-1] for row in rows)
    return len(filled) == 1 and padded and not any(" " in cell for row in rows for cell in row)


def _first_row(rows: list[list[str]]) -> int:
    """Find where the data starts, below any title and header."""
    values = [[is_value(cell) for cell in row] for row in rows]
    body = values[len(values) // 2 :]
    valued = [j for j, cells in enumerate(zip(*body, strict=True)) if 2 * sum(cells) >= len(body)]
    valued = valued or [j for j, cells in enumerate(zip(*values, strict=True)) if any(cells)]
    whole = (i for i, row in enumerate(values) if valued and all(row[j] for j in valued))
    first = next(whole, None)
    if first is None:
        raise TraceError("found no rows of numbers; this does not look like a trace")

    # A bad first row must be reported, and not passed over as if it were a header.
    while first and _is_spoiled(rows[first - 1], valued, below_text=first > 1):
        first -= 1
    return first


def _is_spoiled(row: list[str], valued: list[int], *, below_text: bool) -> bool:
    """Tell whether a row is data with a flaw, given the columns that should hold values."""
    if len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]:  # pandas' header
        return False
    flaws = [row[j] for j in valued if not is_value(row[j])]
    if len(flaws) < len(valued):
        label = len(valued) == 2 and re.fullmatch(r"[^\W\d][\D]*", row[valued[0]])
        return not label or flaws[0].lower() in (*MISSING, "inf", "infinity")
    if any(cell for j, cell in enumerate(row) if j not in valued):
        return False
    mangled = r"[-+]?inf(?:inity)?|#.*" + r"|(?:\S+ )?[~<>]?[\d.,]+\S*" * below_text
    return all(cell.lower() in MISSING or re.fullmatch(mangled, cell.lower()) for cell in flaws)


def _names(preamble: str, delimiter: str, width: int) -> list[str]:
    """Take the names from the last line above the data, if it has one for each column."""
    lines = [line for line in preamble.split("\n") if re.search(r"[^\W_]", line)]
    plain = [line for line in lines if not _is_comment(line)]
    for line in plain[-1:] + lines[-1:]:
        if names := _split_header(line, delimiter, width):
            above = _split_header(plain[-2], delimiter, width) if len(plain) > 1 else None
            if above and width > 1 and all(map(_UNIT_CELL.fullmatch, names)):
                return [f"{name} ({unit})" for name, unit in zip(above, names, strict=True)]
            return names
    return [""] * width


def _split_header(line: str, delimiter: str, width: int) -> list[str] | None:
    line = line.lstrip("#% ") if _is_comment(line) else line
    splits = [_split(line, delimiter)]
    if delimiter in (SPACES, "\t"):
        splits += [re.split(gap, line.strip()) for gap in (r"\s{2,}|\t", r"\s+(?![\[(])")]
    if delimiter != SPACES and len(splits[0]) > 1:
        splits.append([*splits[0], ""])  # the rows may end in a delimiter
    for names in splits:
        if len(names) >= width and not any(names[width:]):
            title = names[0].endswith(":") or (width > 1 and not any(names[1:]))
            return None if title else names[:width]
    return None
