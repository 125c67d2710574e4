"""Writing CSV: the values in full, beside their times in seconds if the step is known."""

from collections.abc import Iterable, Iterator

from lrdkit._series.units import SECOND
from lrdkit._support.typing import Floats


def encode_csv(chunks: Iterable[Floats], step: int | None, unit: str | None) -> Iterator[bytes]:
    """Head the values with their unit, never with the caller's text, which could be a formula."""
    yield f"{'time_s,' if step else ''}{unit or 'value'}\n".encode()
    done = 0
    for chunk in chunks:
        rows = [repr(value).removesuffix(".0") for value in chunk.tolist()]
        if step:
            times = _seconds(range(done * step, (done + len(chunk)) * step, step), step)
            rows = [f"{time},{value}" for time, value in zip(times, rows, strict=True)]
        yield ("\n".join(rows) + "\n").encode()
        done += len(chunk)


def _seconds(times: range, step: int) -> list[str]:
    """Spell nanoseconds exactly, with the decimals that the step needs and at least one."""
    places = len(f"{step % SECOND:09}".rstrip("0")) or 1
    tick = 10 ** (9 - places)
    return [f"{time // SECOND}.{time % SECOND // tick:0{places}}" for time in times]
