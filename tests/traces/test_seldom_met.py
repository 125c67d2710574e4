"""Faults and layouts that are rarer still, and the limits of the readers and writers."""

import datetime
import io
import json
import os
import sys
import threading
import warnings

import numpy as np
import pandas as pd
import pytest
from test_odd_files import POLLS, SAR, SIZES, START, VALUES, archive, iperf, rows

import lrdkit as lk
from lrdkit.exceptions import TraceError, TraceWarning

SAR_ROWS = rows("10:00:0{i}  eth0  1.00  {v}.00")
KILOBYTES = [1024 * v for v in VALUES]

REFUSED = {
    "an unknown choice": (POLLS, {"gaps": "mend"}, "must be one of"),
    "a bin and a group": (POLLS, {"bin": "2min", "gop": 2}, "not both"),
    "a span with no unit": (POLLS, {"bin": np.timedelta64(5)}, "bin"),
    "no such column": (POLLS, {"column": "bits"}, "no column 'bits'"),
    "an empty column": ("time,a,b\n" + rows("{t},{v},"), {"column": "b"}, "no values"),
    "nothing to fill from": ("a,b\n" + rows("{v},NA"), {"column": "b", "gaps": "zero"}, "value"),
    "too long for an index": ("value\n" + rows("{v}"), {"step": "30000D"}, "too long"),
    "decimal commas": (rows("{v},{v}5"), {}, "decimal marks"),
    "centuries apart": (POLLS + "-4000000000,1\n", {}, "far from the rest"),
    "a time beyond reach": (POLLS + "1e18,1\n", {}, "time"),
    "iperf without intervals": (iperf(4), {}, "no intervals"),
    "records without keys": ("[{}, {}]", {}, "0 keys"),
    "sar's banners": (SAR.format("x") + SAR_ROWS + SAR.format("y") + SAR_ROWS, {}, "banners"),
    "a damaged workbook": (archive("xl/workbook.xml", "[Content_Types].xml"), {}, "can't be read"),
}


@pytest.mark.parametrize(("content", "options", "message"), REFUSED.values(), ids=REFUSED)
def test_a_fault_is_named(saved, content, options, message):
    with pytest.raises(TraceError, match=message):
        lk.read_series(saved(content), **options)


IPERF_HEADER = "time,srcaddress,srcport,dstaddr,dstport,transferid,istart,iend,bytes,speed\n"
IPERF_ROW = "2024030110000{i},192.0.2.1,4000,192.0.2.2,5001,1,{i}.0,{t}.0,{v},1"
IPERF_ROWS = "".join(IPERF_ROW.format(i=i, t=i + 1, v=v) + "\n" for i, v in enumerate(VALUES))
CPU = "\n10:00:00  CPU  %user  %idle\n" + rows("10:00:0{i}  all  1.00  99.00")
TCPDUMP = "10:00:00.{}00000 02:00:00:00:00:01 > 02:00:00:00:00:02, ethertype IPv4 (0x0800){}\n"
DUMPED = "".join(TCPDUMP.format(i, f", length {v}: x") for i, v in enumerate(VALUES))
AUTUMN = ["02:00 CEST", "02:30 CEST", "02:00 CET", "02:30 CET", "03:00 CET"]
ZONED = "".join(f"2024-10-27 {time},{v}\n" for time, v in zip(AUTUMN, VALUES, strict=True))

# A file, its options, the values that it holds, and a warning if it earns one.
READ = {
    "quotes among spaces": ('"time"   "bytes"\n' + rows('  {t}   "{v}"'), {}, VALUES, None),
    "times with exponents": ("time,bytes\n" + rows("{t}0e-1,{v}"), {}, VALUES, None),
    "compact times": ("a,b\n" + rows("20240301100{i}00,{v}"), {}, VALUES, None),
    "the end of summer time": ("time,bytes\n" + ZONED, {}, VALUES, None),
    "long labels": (
        "time,port,bytes\n" + rows("{t},a,1\n{t}," + "b" * 300 + ",{v}"),
        {"where": {"port": "b" * 300}},
        VALUES,
        None,
    ),
    "iperf's CSV with a header": (IPERF_HEADER + IPERF_ROWS, {}, VALUES, None),
    "sar's other tables": (
        SAR.format("2024-03-01").replace("rxpck/s", "") + SAR_ROWS.replace("1.00", "") + CPU,
        {},
        KILOBYTES,
        "other tables",
    ),
    "a packet with no length": (DUMPED + TCPDUMP.format(4, ""), {}, VALUES, "1 packet printed"),
    "frames with a time column": (
        "time,size,type\n" + rows("0.{i},{v},P", SIZES),
        {"format": "ffprobe"},
        SIZES,
        None,
    ),
    "a total in another language": (
        "time,a,bytes\n" + rows("{t},1,{v}") + "Summe,,170\n",
        {"column": "bytes"},
        VALUES,
        "left out",
    ),
}


@pytest.mark.parametrize(("content", "options", "values", "warning"), READ.values(), ids=READ)
def test_a_rare_layout_is_read(saved, content, options, values, warning):
    with warnings.catch_warnings(record=True, action="always", category=TraceWarning) as caught:
        assert lk.read_series(saved(content), **options).tolist() == values
    assert [warning in str(each.message) for each in caught] == ([True] if warning else [])


def test_iperfs_two_ways_are_two_series(saved):
    def interval(i, size):
        span = {"start": i, "end": i + 1, "bits_per_second": 1}
        sent = span | {"socket": 5, "sender": True, "bytes": size}
        return {"streams": [sent, span | {"socket": 7, "sender": False, "bytes": 2 * size}]}

    document = {"start": {}, "intervals": [interval(i, v) for i, v in enumerate(VALUES)]}
    frame = lk.read_frame(saved(json.dumps(document)), column="bytes")
    assert frame.filter(like="sent").squeeze().tolist() == VALUES
    assert frame.filter(like="received").squeeze().tolist() == [2 * v for v in VALUES]


def test_a_shorter_series_without_times_ends_in_gaps(saved):
    frame = lk.read_frame(saved("port,bytes\n" + rows("a,{v}\nb,{v}", VALUES * 4) + "a,7\n"))
    np.testing.assert_array_equal(frame.tail(2), [[50, 50], [7, np.nan]])


def test_a_frame_with_no_values_is_refused(saved):
    with pytest.raises(TraceError, match="no column could hold"):
        lk.read_frame(saved("time,port,bytes\n" + rows("{t},a,\n{t},b,")))


def test_a_table_among_captures_is_refused(tmp_path, saved):
    lk.write_trace(100 * np.array(VALUES), tmp_path / "a.pcap", bin="1s")
    with pytest.raises(TraceError, match="only captures, or only tables"):
        lk.read_series([tmp_path / "a.pcap", saved(POLLS)], bin="1s")


def test_a_workbook_may_hold_spans_or_pasted_lines(tmp_path):
    spans = [
        ["time", "bytes"],
        *([datetime.timedelta(minutes=i), v, ""] for i, v in enumerate(VALUES)),
    ]
    for cells in spans, [[line] for line in POLLS.split()]:
        book = pytest.importorskip("openpyxl").Workbook()
        for row in cells:
            book.active.append(row)
        book.save(tmp_path / "y.xlsx")
        y = lk.read_series(tmp_path / "y.xlsx")
        assert (y.tolist(), y.index.freq) == (VALUES, pd.Timedelta("1min"))


def test_parquet_that_is_too_long_or_damaged_is_refused(tmp_path, saved):
    pytest.importorskip("pyarrow")
    content = pd.DataFrame({"time": START + np.arange(500), "bytes": np.arange(500)}).to_parquet()
    with pytest.raises(TraceError, match="500 rows, over the limit"):
        lk.read_series(saved(content), max_bins=100)
    with pytest.raises(TraceError, match="get an intact copy"):
        lk.read_series(saved(content[:4] + bytes(200) + content[204:]))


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
