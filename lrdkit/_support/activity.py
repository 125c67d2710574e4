"""A progress bar for work of unknown length, which the passes deep inside it advance."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lrdkit._support.progress import progress_bar

_ADVANCE: ContextVar[Callable[[int], object] | None] = ContextVar("advance", default=None)


@contextmanager
def showing_activity(show: bool | None) -> Iterator[None]:
    """Count the values that this thread works through, on a bar as `progress_bar` shows it."""
    if _ADVANCE.get():  # this is part of some larger work
        yield
        return
    with progress_bar(None, " values", show) as advance:
        token = _ADVANCE.set(advance)
        try:
            yield
        finally:
            _ADVANCE.reset(token)


def worked_through(values: int) -> None:
    """Report a pass over some values, if anything is counting."""
    if advance := _ADVANCE.get():
        advance(values)
