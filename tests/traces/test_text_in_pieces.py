"""The array parsers against Python's own, and long files against the same read in one piece."""

import csv
import gzip
import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrdkit as lk
from lrdkit.exceptions import TraceError, TraceWarning
from lrdkit.traces import _source
from lrdkit.traces.tables import _digits
from lrdkit.traces.tables._blocks import Cells
from lrdkit.traces.tables._dates import DateParser
from lrdkit.traces.tables._splitting import split

RNG = np.random.default_rng(0)


@pytest.mark.parametrize("style", ["{!r}", "{:.3f}", "{:.17f}", "{:.18e}", "{:.0f}"])
def test_floats_are_rounded_as_python_rounds_them(style):
    numbers = RNG.normal(size=20_000) * 10.0 ** RNG.integers(-4, 12, 20_000)
    near_powers = np.nextafter(2.0 ** np.arange(-9, 40), [[0], [np.inf]]).ravel()
    texts = [style.format(x) for x in [*numbers.tolist(), *near_powers.tolist()]]
    values, read = _digits.floats(Cells.of(texts), ".")
    assert read.all()
    assert values.tolist() == list(map(float, texts))


@settings(max_examples=200)
@given(st.lists(st.text("0123456789.-e +x", max_size=24), min_size=1, max_size=5))
def test_only_numbers_are_read_as_numbers(texts):
    values, read = _digits.floats(Cells.of(texts), ".")
    assert values[read].tolist() == [float(text) for text in np.array(texts)[read]]


@pytest.mark.parametrize(
    "spelling", ["%F %T", "%FT%T.%f+02:00", "%d.%m.%Y %R", "%m/%d/%Y %I:%M:%S %p", "%Y%m%d%H%M%S"]
)
def test_runs_of_clocks_equal_cells_parsed_alone(spelling):
    steps = RNG.integers(0, 4 * 10**9, 3000)
    times = pd.Timestamp("2024-02-20") + pd.to_timedelta(np.cumsum(steps), "us")
    texts = [text.replace("/0", "/").replace(" 0", " ") for text in times.strftime(spelling)]
    texts[100] = texts[100][:-1] + "?"
    parser = DateParser(None, lambda: texts)
    assert parser.read(Cells.of(texts), dated=True).tolist() == list(map(parser.parse, texts))


@settings(max_examples=200)
@given(
    st.lists(
        st.lists(st.text('ab,"\n;', max_size=4), min_size=2, max_size=4), min_size=1, max_size=6
    )
)
def test_cells_are_split_as_the_csv_module_joined_them(rows):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    block, held, _ = split(text.getvalue().encode(), 1, ",", 3, quotes=True, last=True)
    assert (block.rows(), held) == ([[cell.strip() for cell in row] for row in rows], b"")


@pytest.fixture
def short_pieces(monkeypatch):
    monkeypatch.setattr(_source, "PIECE", 10_000)


VALUES = RNG.integers(0, 10**6, 4000)
TIMES = pd.date_range("2024-01-11 20:00", periods=4000, freq="min")


def export(spelling="%F %T", note="x", rows=slice(None)):
    pairs = zip(TIMES.strftime(spelling)[rows], VALUES[rows], strict=True)
    return "time,note,bytes\n" + "".join(f"{t},{note},{v}\n" for t, v in pairs)


@pytest.mark.parametrize(
    "content",
    [
        export(note='"a\nb"').encode(),
        export("%R").encode(),
        export("%d/%m/%Y %R").encode(),  # no date shows its order until far down
        export().replace("\n", "\r\n").encode("utf-16"),
        export().replace("\n", "\r").encode(),
        export("%FT%T").replace(",", "  ").encode(),
        gzip.compress(export("%m/%d/%Y %R").encode()),
    ],
    ids=range(7),
)
def test_rows_may_straddle_pieces(saved, short_pieces, content):
    y = lk.read_series(saved(content))
    assert (y.tolist(), y.index.freq) == (VALUES.tolist(), pd.Timedelta("1min"))


@pytest.mark.parametrize("flaw", ["x", "\0", "9" * 70_000, '"'])
def test_a_late_flaw_has_its_line_number(saved, short_pieces, flaw):
    lines = export().split("\n")
    lines[3000] = lines[3000].rpartition(",")[0] + "," + flaw
    with pytest.raises(TraceError, match="line 3001"):
        lk.read_series(saved("\n".join(lines)))


def test_a_second_series_far_down_is_found(saved, short_pieces):
    path = saved(export() + export(note="y").partition("\n")[2] + "Total,,9\n")
    for options in ({}, {"bin": "1h"}):
        with pytest.raises(TraceError, match="2 series"):
            lk.read_series(path, **options)
    with pytest.warns(TraceWarning, match="last row"):
        assert lk.read_series(path, where={"note": "y"}).tolist() == VALUES.tolist()


@pytest.mark.parametrize("gaps", ["keep", "zero", "interpolate"])
def test_binning_block_by_block_equals_binning_at_once(saved, monkeypatch, gaps):
    path = saved(export(rows=np.delete(np.arange(4000), [5, 2000, 2001])).replace("bytes", "kB/s"))
    expected = lk.read_series(path, bin="7min", gaps=gaps)
    monkeypatch.setattr(_source, "PIECE", 10_000)
    y = lk.read_series(path, bin="7min", gaps=gaps)
    pd.testing.assert_series_equal(y, expected)
    assert y.attrs == expected.attrs


@pytest.mark.parametrize("name", ["bytes", "Length"])
def test_memory_follows_the_bins(saved, monkeypatch, name):
    monkeypatch.setattr(_source, "PIECE", 1 << 16)

    def peak(rows):
        path = saved(f"time,{name}\n" + "".join(f"{i / 4},{i * 3 % 7}\n" for i in range(rows)))
        tracemalloc.start()
        assert len(lk.read_series(path, bin="1000s")) >= rows // 4000 - 1
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(400_000) < peak(50_000) + 500_000  # the values alone would add 2.8 MB


def test_a_table_with_lines_past_the_usual_limit(saved):
    table = pd.DataFrame(RNG.integers(10**6, 10**7, (20, 9000))).add_prefix("n")
    path = saved(table.to_csv(index_label="time"))
    assert lk.read_series(path, column="n8999").tolist() == table["n8999"].tolist()
