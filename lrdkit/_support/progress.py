"""Progress bars."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    total: int | None, unit: str, show: bool | None
) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar on standard error.

    With ``show=None`` the bar appears only in a terminal, and only after a second's work.
    """
    if not (show or (show is None and sys.stderr is not None and sys.stderr.isatty())):
        yield lambda done: None
        return
    from tqdm import tqdm

    large = total is None or total >= 100_000
    with tqdm(
        total=total, unit=unit, unit_scale=large, delay=0 if show else 1, leave=bool(show)
    ) as bar:
        yield bar.update
