import io
import itertools
import os
import shutil
import subprocess
import sys
import threading
import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrdkit as lk
from lrdkit.exceptions import TraceError

VALUES = [10, 30, 20, 60, 50]
traffic = st.lists(st.just(0.0) | st.floats(0, 100) | st.floats(0, 1e5), min_size=2, max_size=30)
widths = st.sampled_from(["1ms", "10ms", "33333333ns", "1s", "5min"])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("written")


@given(
    st.lists(st.floats(-1e12, 1e12), min_size=2), widths, st.sampled_from(["bytes", "bits", None])
)
def test_csv_and_npy_keep_every_value(folder, values, width, unit):
    lk.write_trace(values, folder / "y.csv", bin=width, unit=unit)
    y = lk.read_series(folder / "y.csv")
    assert (y.tolist(), y.index.freq, y.attrs.get("unit")) == (values, pd.Timedelta(width), unit)
    lk.write_trace(values, folder / "y.csv")
    assert lk.read_series(folder / "y.csv").tolist() == values
    lk.write_trace(y, folder / "y.npy")
    assert np.load(folder / "y.npy").tolist() == lk.read_series(folder / "y.npy").tolist() == values


@given(traffic, widths | st.just("1900us"))
def test_ns3_holds_each_bin_to_a_byte(folder, values, width):
    lk.write_trace(values, folder / "y.ns3", bin=width)
    y = lk.read_series(folder / "y.ns3")
    assert np.abs(y.to_numpy() - values).max() <= 1
    assert abs(y.sum() - sum(values)) <= 0.5 + 1e-6


@given(traffic, widths | st.just("7ns"))
def test_pcap_holds_each_bin_to_a_frame(folder, values, width):
    lk.write_trace(values, folder / "y.pcap", bin=width)
    y = lk.read_series(folder / "y.pcap", bin=width).to_numpy()
    assert np.abs(y - values).max() <= 60
    assert abs(y.sum() - sum(values)) <= 60.5
    assert not y[1:][np.array(values[1:]) == 0].any()


@given(st.lists(st.integers(0, 50), min_size=1, max_size=9), widths)
def test_ns3_packets_read_back(folder, counts, width):
    lk.write_trace(counts, folder / "y.ns3", bin=width, unit="packets", packet_size=64)
    assert (lk.read_series(folder / "y.ns3") / 64).tolist() == counts


def test_ns3_rows(capsys):
    lk.write_trace([0, 1500.4, 0, 0, 20.4, 0], "-", format="ns3", bin="10ms")
    assert capsys.readouterr().out == "10 I 1 0\n20 I 11 750\n25 I 16 750\n50 I 41 21\n69 I 60 0\n"


def test_ns3_exports_with_a_row_a_bin_still_read_back(tmp_path):
    (tmp_path / "y.ns3").write_text("1 I 0 0\n2 I 10 1500\n5 I 40 21\n6 I 50 0\n")
    y = lk.read_series(tmp_path / "y.ns3")
    assert (y.tolist(), y.index.freq) == ([0, 1500, 0, 0, 21, 0], pd.Timedelta("10ms"))


def test_many_packets_in_a_bin_are_written_in_little_memory(tmp_path):
    tracemalloc.start()
    lk.write_trace([300_000], tmp_path / "y.ns3", bin="1s", unit="packets", packet_size=64)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1e7
    assert (tmp_path / "y.ns3").read_text().count(" 64\n") == 300_000


@pytest.mark.skipif(not shutil.which("tshark"), reason="needs tshark")
def test_tshark_reads_the_pcap(tmp_path):
    lk.write_trace([4000, 0, 61, 1514], tmp_path / "y.pcap", bin="30ms")
    fields = "frame.time_epoch frame.len ip.src ip.dst ip.checksum.status udp.length _ws.malformed"
    command = [
        "tshark",
        "-n",
        "-r",
        tmp_path / "y.pcap",
        "-o",
        "ip.check_checksum:TRUE",
        "-Tfields",
    ]
    listing = subprocess.check_output([*command, *(f"-e{f}" for f in fields.split())], text=True)
    rows = [line.split() for line in listing.splitlines()]
    assert [(Decimal(row[0]) * 1000, int(row[1])) for row in rows] == [
        (0, 1333), (10, 1333), (20, 1334), (60, 61), (90, 1514), (120, 60)
    ]  # fmt: skip
    for row in rows:
        assert row[2:] == ["192.0.2.1", "198.51.100.1", "1", str(int(row[1]) - 34)]


def test_bits_and_packets_are_not_taken_for_bytes(tmp_path):
    y = pd.Series([8000, 0, 1600], pd.timedelta_range(0, periods=3, freq="1s"))
    path = tmp_path / "y.pcap"
    y.attrs["unit"] = "bits"
    lk.write_trace(y, path)
    assert lk.read_series(path, bin="1s").tolist() == [1000, 0, 200]
    y.attrs["unit"] = "packets"
    with pytest.raises(TraceError, match="--packet-size"):
        lk.write_trace(y, path)
    lk.write_trace(y, path, packet_size=64)
    assert lk.read_series(path, bin="1s", count="packets").tolist() == y.tolist()


def test_a_name_never_becomes_a_formula(capsys):
    lk.write_trace(pd.Series([1, 2.5], name="=1+1"), "-")
    assert capsys.readouterr().out == "value\n1\n2.5\n"


@pytest.mark.parametrize(
    ("values", "name", "options", "message"),
    [
        ([5, -1], "y.pcap", {"bin": "1s"}, r"position 1.*marginal=.*--marginal"),
        ([5, -1], "y.ns3", {"bin": "1s"}, "--marginal"),
        ([5, np.nan], "y.csv", {}, "position 1 is nan"),
        ([5], "y.pcap", {}, "--bin"),
        ([5], "y.ns3", {"bin": "100us"}, "milliseconds"),
        ([1e15], "y.pcap", {"bin": "1s"}, "narrower"),
        ([5], "y.xlsx", {}, "--format"),
        ([], "y.csv", {}, "no values"),
        ([[1, 2], [3, 4]], "y.csv", {}, "one column"),
        (pd.Series(1, pd.to_timedelta([0, 1, 3], "s")), "y.csv", {}, "uneven at position 2"),
        (pd.Series(1, pd.to_timedelta([0, 1], "s")), "y.csv", {"bin": "2s"}, "bins of 1s"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, values, name, options, message):
    (tmp_path / name).write_text("old")
    with pytest.raises(TraceError, match=message):
        lk.write_trace(values, tmp_path / name, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("format", ["csv", "npy", "ns3", "pcap"])
def test_chunks_make_the_same_file_as_the_whole(tmp_path, format):
    values = np.random.default_rng(0).integers(0, 400, 500) / 4
    lk.write_trace(values, tmp_path / "whole", format=format, bin="2ms")
    endless = itertools.chain(np.array_split(values, 37), itertools.repeat(np.ones(9)))
    lk.write_trace(endless, tmp_path / "parts", format=format, bin="2ms", n=500)
    assert (tmp_path / "parts").read_bytes() == (tmp_path / "whole").read_bytes()


def test_a_stream_of_series_brings_its_step_and_unit(tmp_path):
    y, file = lk.datasets.load("backbone", gaps="zero"), tmp_path / "y.csv"
    lk.write_trace(iter([y[:40], y[40:]]), file, n=100)
    back = lk.read_series(file)
    assert (back.tolist(), back.index.freq) == (y[:100].tolist(), y.index.freq)
    assert back.attrs["unit"] == "bytes"
    for n, message in (None, "how many bins"), (41, "ended after 40 of 41"), (0, "whole number"):
        with pytest.raises(TraceError, match=message):
            lk.write_trace(iter([y[:40]]), file, n=n)


def test_a_huge_bin_is_written_in_little_memory(tmp_path):
    tracemalloc.start()
    lk.write_trace([6e7], tmp_path / "y.pcap", bin="1s")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2e7
    assert lk.read_series(tmp_path / "y.pcap", bin="1s").tolist() == [6e7]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_is_neither_read_nor_sent_binary_data(monkeypatch):
    monkeypatch.setattr(sys, "stdin", Terminal())
    with pytest.raises(TraceError, match="nothing is piped in"):
        lk.read_series("-")
    monkeypatch.setattr(sys, "stdout", Terminal())
    with pytest.raises(TraceError, match="npy is not text"):
        lk.write_trace(VALUES, "-", format="npy")
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    with pytest.raises(TraceError, match="takes only text here"):
        lk.write_trace(VALUES, "-", format="npy")


def test_a_capture_cannot_outlast_its_clock(tmp_path):
    with pytest.raises(TraceError, match="outlast a pcap's clock"):
        lk.write_trace(100 * np.array(VALUES), tmp_path / "a.pcap", bin="10000D")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_named_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.npy")
    received = []
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    lk.write_trace(np.array(VALUES)[:, None], pipe)
    reader.join(30)
    assert np.load(io.BytesIO(received[0])).tolist() == VALUES
    assert pipe.is_fifo()
