import datetime
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrdkit as lk
from lrdkit.exceptions import TraceError


@given(
    st.lists(st.tuples(st.integers(0, 300), st.integers(0, 1514))),
    st.integers(1, 40),
    st.sampled_from([-500, 1000, 1_700_000_000_123_456_789]),
)
def test_bins_equal_the_obvious_sums(packets, width, start):
    packets = [*packets, (300, 7), (0, 9)]
    trace = lk.Trace([start + time for time, _ in packets], [size for _, size in packets])
    bins = [
        [s for t, s in packets if k * width <= t < (k + 1) * width] for k in range(300 // width)
    ]
    assert trace.bin(f"{width}ns").tolist() == [sum(sizes) for sizes in bins]
    counts = trace.bin(f"{width}ns", "packets")
    assert counts.tolist() == [len(sizes) for sizes in bins]
    assert counts.index.asi8.tolist() == [start + k * width for k in range(len(bins))]
    assert counts.attrs["unit"] == "packets"


def test_many_bins():
    y = lk.Trace([0, 5, 3_000_000], [1, 2, 3]).bin("1ns")
    assert (len(y), y.sum(), y.iloc[5]) == (3_000_000, 3, 2)


@pytest.mark.parametrize(
    "width",
    ["10ms", "0.01s", "10 ms", datetime.timedelta(milliseconds=10), np.timedelta64(10, "ms")],
)
def test_widths(width):
    assert lk.Trace([0, 10**8], [1, 1]).bin(width).index.freq == pd.Timedelta("10ms")


@pytest.mark.parametrize(
    "width", [10, 0.01, "10", "0.01", "1e3", "0s", "-1s", "soon", "0,5s", None]
)
def test_a_width_needs_its_unit(width):
    with pytest.raises(TraceError, match="with its unit"):
        lk.Trace([0, 10**8], [1, 1]).bin(width)


def test_too_many_bins_are_refused_before_any_are_made():
    trace = lk.Trace([0, 400 * 86_400 * 10**9], [60, 60])
    tracemalloc.start()
    with pytest.raises(TraceError, match=r"400 days.*268,435,456.*--bin 200ms.*--max-bins"):
        trace.bin("1ms")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1 << 20
    assert len(trace.bin("24h", max_bins=400)) == 400
    with pytest.raises(TraceError, match="limit of 399"):
        trace.bin("24h", max_bins=399)


def test_less_than_one_bin_is_refused():
    with pytest.raises(TraceError, match="less than one bin"):
        lk.Trace([0, 5], [1, 1]).bin("1s")


def test_a_trace_sorts_and_checks_its_packets():
    frame = lk.Trace([9, 2], [60, 70]).to_frame()
    assert frame.to_dict("list") == {"time_ns": [2, 9], "size": [70, 60]}
    for times, sizes in [([0.5], [1]), ([1, 2], [1]), ([1], [-1])]:
        with pytest.raises(TraceError):
            lk.Trace(times, sizes)
