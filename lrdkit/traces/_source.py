"""The bytes of a file or of standard input, decompressed within a limit."""

import bz2
import gzip
import io
import lzma
import pathlib
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from lrdkit._support.typing import Path
from lrdkit._support.validation import option
from lrdkit.exceptions import TraceError

PIECE = 1 << 20
# A compressed file may grow to the larger of these: a size, and a multiple of its own size.
_ALWAYS_ALLOWED = 128 << 20
_GREATEST_RATIO = 100
_DAMAGE = (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "zstd", b"\x04\x22\x4d\x18": "lz4", b"7z\xbc\xaf": "7-Zip"}


@contextmanager
def open_source(path: Path, max_bytes: int | None) -> Iterator["Source"]:
    """Open `path`, or standard input for ``"-"``."""
    with ExitStack() as stack:
        file: Any
        if path != "-":
            file = stack.enter_context(pathlib.Path(path).expanduser().open("rb"))
        elif sys.stdin is None or sys.stdin.isatty():
            raise TraceError("nothing is piped in; pipe a trace, or name a file")
        else:
            file = sys.stdin.buffer
        if path == "-" or not file.seekable():  # zip files and unsorted captures need a second look
            pipe, file = file, stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(pipe, file, PIECE)
        yield Source(file, max_bytes, stack)


class Source:
    """A stream that can be read more than once.

    `head` has its first bytes, and `cut` tells whether a compressed stream ended too soon.
    `size` and `position` count the bytes of the file as it is stored.
    """

    def __init__(self, file: Any, max_bytes: int | None, stack: ExitStack) -> None:
        self._file = file
        self.size = file.seek(0, io.SEEK_END)
        self._limit = max_bytes or max(_ALWAYS_ALLOWED, _GREATEST_RATIO * self.size)
        self.cut = False
        file.seek(0)
        self._stream = stack.enter_context(self._decompressed())
        head = bytearray(512)
        self.head = bytes(head[: self.read_into(memoryview(head))])
        self.rewind()

    @property
    def position(self) -> int:
        return int(self._file.tell())

    def rewind(self) -> None:
        self._stream.seek(0)

    def read_into(self, buffer: memoryview) -> int:
        """Fill `buffer`, or as much of it as the stream has left, and return how much."""
        filled = 0
        try:
            # Short reads keep what was decoded before a cut.
            while filled < len(buffer) and (count := self._stream.readinto1(buffer[filled:])):
                filled += count
        except EOFError:
            self.cut = True
        except _DAMAGE as error:
            if self._stream is self._file:
                raise
            raise _damaged(error) from None
        if self._stream is not self._file:
            self._check_growth(self._stream.tell())
        return filled

    def read_all(self) -> bytearray:
        content, piece = bytearray(), memoryview(bytearray(PIECE))
        while count := self.read_into(piece):
            content += piece[:count]
        if self.cut:
            raise _damaged("it ends too soon")
        return content

    def _check_growth(self, size: int) -> None:
        if size > self._limit:
            raise TraceError(
                f"{self.size:,} compressed bytes grow to more than {self._limit:,}; "
                f"if you trust the file, raise {option('max_bytes')}"
            )

    def _decompressed(self) -> Any:
        magic = self._file.read(6)
        self._file.seek(0)
        if magic.startswith(b"\x1f\x8b"):
            return gzip.GzipFile(fileobj=self._file, mode="rb")
        if magic.startswith(b"BZh") and magic[4:5] in (b"1", b"\x17"):
            return bz2.BZ2File(self._file)
        if magic == b"\xfd7zXZ\0":
            return lzma.LZMAFile(self._file)
        if magic.startswith(b"\x1f\x9d"):
            return self._uncompress()
        if magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return _only_member(self._file)
        if name := _UNSUPPORTED.get(magic[:4]):
            raise TraceError(f"{name} compression is not supported; decompress the file first")
        return self._file

    def _uncompress(self) -> Any:
        """Expand a ``.Z`` file on disk, since its decoder can't be read piece by piece."""
        import ncompress

        with ExitStack() as stack:
            copy = stack.enter_context(tempfile.TemporaryFile())
            try:
                ncompress.decompress(self._file, _Capped(copy, self._limit))
            except (ValueError, RuntimeError) as error:
                self._check_growth(copy.tell())
                raise _damaged(error) from None
            copy.seek(0)
            stack.pop_all()
        return copy


class _Capped(io.RawIOBase):
    """A file that takes no more once it has passed a size."""

    def __init__(self, file: Any, limit: int) -> None:
        self._file, self._limit = file, limit

    def write(self, data: Any) -> int:
        if self._file.tell() > self._limit:
            raise ValueError("too large")
        return int(self._file.write(data))


def _only_member(file: Any) -> Any:
    try:
        archive = zipfile.ZipFile(file)
        # macOS adds hidden files of its own to every archive.
        names = [name for name in archive.namelist() if name.rpartition("/")[2][:1] not in "."]
        if len(names) == 1:
            return archive.open(names[0])
    except (*_DAMAGE, RuntimeError, ValueError) as error:
        raise _damaged(error) from None
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise TraceError("this is a spreadsheet; save the sheet as CSV")
    raise TraceError(f"the zip archive holds {len(names)} files; extract the one to read")


def _damaged(cause: object) -> TraceError:
    return TraceError(f"the file can't be decompressed ({cause}); get an intact copy")
