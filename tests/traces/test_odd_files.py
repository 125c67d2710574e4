"""Rarer layouts and faults, each in the smallest made-up file that has it."""

import datetime
import io
import json
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

import lrdkit as lk
from lrdkit.exceptions import TraceError, TraceWarning

VALUES = [10, 30, 20, 60, 50]
START = 1_700_000_040


def rows(template, values=VALUES, step=60):
    """Fill a template with a row's number i, its time t in seconds, and its value v."""
    return "".join(
        template.format(i=i, t=START + step * i, v=v) + "\n" for i, v in enumerate(values)
    )


def archive(*names):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as file:
        for name in names:
            file.writestr(name, "1")
    return content.getvalue()


def iperf(seconds, **fields):
    stream = {"socket": 5, "bits_per_second": 1}
    intervals = [
        {"streams": [stream | {"start": i, "end": i + 1, "bytes": v, "omitted": i < seconds}]}
        for i, v in enumerate(VALUES)
    ]
    return json.dumps({"start": {}, "intervals": intervals, **fields})


def prometheus(points, **fields):
    data = {"resultType": "matrix", "result": [{"metric": {}, "values": points}]}
    return json.dumps({"status": "success", "data": data, **fields})


POLLS = "time,bytes\n" + rows("{t},{v}")
POINTS = [[START + 60 * i, str(v)] for i, v in enumerate(VALUES)]
TWO_PORTS = "time,interface,bytes\n" + rows("{t},a,{v}\n{t},b,{v}")
MRTG = f"{START} 1 1\n" + rows("{t} {v} 1 1 1", step=-300)
SAR = "Linux 6.1.0 (host) \t{} \t_x86_64_\n\n10:00:00  IFACE  rxpck/s  rxkB/s\n"
SAR_ROWS = rows("10:00:0{i}  eth0  1.00  {v}.0M")
SAR_PLAIN = rows("10:00:0{i}  eth0  1.00  {v}.00")
ZEEK = "#fields\tts\tduration\torig_bytes\n" + rows("{t}\t1\t{v}")
SIZES = [900, 100, 700, 300, 500] * 2
FRAMES = rows("frame,0.{i}00000,{v},I", SIZES)
FLOWS = "first,last,bytes\n" + "".join(f"{START + i},{START + i + 2},{8 * i}\n" for i in range(4))

REFUSED = {
    "one time for all packets": ("time,length\n2.5,60\n2.5,70\n", {"bin": "1s"}, "one time"),
    "too few to sum": ("value\n1\n", {"gop": 2}, "don't fill one sum"),
    "a web page": ("<!DOCTYPE html>\n<p>1,2</p>\n", {}, "web page"),
    "7-Zip": (b"7z\xbc\xaf\x27\x1c" + bytes(20), {}, "7-Zip"),
    "a damaged .Z": (b"\x1f\x9d\x90" + b"\xff" * 20, {}, "can't be decompressed"),
    "a document": (archive("content.xml", "styles.xml"), {}, "kind of document"),
    "no rows": ("# a comment\n", {}, "no rows"),
    "an empty where": (POLLS, {"where": {"time": []}}, "allows no value"),
    "a counter that is no flag": (POLLS, {"counter": "yes"}, "True or False"),
    "one reading": ("value\n5\n", {"counter": True}, "two readings"),
    "one time": ("time,bytes\n" + rows("{t},{v}", step=0), {}, "only one time"),
    "no such hour": ("time,bytes\n" + rows("2024-03-01 2{i}:6{i}:00,{v}"), {}, "a time, not"),
    "two series of counters": (TWO_PORTS, {"repeats": "sum", "counter": True}, "on its own"),
    "unlabelled series": ("time,bytes\n" + rows("{t},{v}\n{t},{v}"), {}, "several series"),
    "units twice": ("time,load\n" + rows("{t},{v} kB"), {"unit": "bits"}, "their own units"),
    "rates as sizes": (FRAMES, {"unit": "Mbit/s"}, "bytes or bits"),
    "half a byte": ("time,length\n" + rows("0.{i}1,{v}.5"), {}, "whole number of bytes"),
    "LBL's width": (POLLS, {"format": "lbl"}, "6 columns"),
    "too few for a video": (POLLS, {"format": "asu"}, "too few"),
    "times without sizes": ("time\n" + rows("{i}.25"), {"bin": "1s"}, "no sizes"),
    "an array's header": (b"\x93NUMPY\x01\x00\x06\x00{'a': ", {}, "header is damaged"),
    "dstat without rows": ('"Dstat 0.7.3 CSV output"\n', {}, "no rows"),
    "ffprobe without sizes": (rows("[FRAME]\npts_time=0.{i}\n[/FRAME]"), {}, "no sizes"),
    "MRTG's row": (MRTG + "12 13\n", {}, "no row of MRTG"),
    "MRTG's step": (MRTG, {"step": "1min"}, "steps of MRTG's log: 5min"),
    "nfdump's top": ("Date first seen  Duration Bytes(%)\n", {}, "top statistics"),
    "rrdtool's dump": ("<rrd>\n<step>300</step>\n", {}, "dump"),
    "Zeek's later header": (ZEEK + "#fields\tts\tuid\n", {"bin": "1min"}, "later #fields"),
    "flows in rates": (ZEEK, {"bin": "1min", "unit": "Mbit/s"}, "a flow's bytes"),
    "Prometheus's error": (
        '{"status": "error", "errorType": "x", "error": "no"}',
        {},
        "error 'no'",
    ),
    "uneven points": (prometheus([*POINTS, [1]]), {}, "differ in length"),
    "a line that is no object": (rows('{{"time": {t}, "v": {v}}}') + "[1]\n", {}, "no JSON object"),
    "an unknown choice": (POLLS, {"gaps": "mend"}, "must be one of"),
    "a bin and a group": (POLLS, {"bin": "2min", "gop": 2}, "not both"),
    "a span with no unit": (POLLS, {"bin": np.timedelta64(5)}, "time with its unit"),
    "no such column": (POLLS, {"column": "bits"}, "no column 'bits'"),
    "an empty column": ("time,a,b\n" + rows("{t},{v},"), {"column": "b"}, "no values"),
    "nothing to fill from": (
        "a,b\n" + rows("{v},NA"),
        {"column": "b", "gaps": "zero"},
        "nothing to fill from",
    ),
    "too long for an index": ("value\n" + rows("{v}"), {"step": "30000D"}, "too long"),
    "decimal commas": (rows("{v},{v}5"), {}, "decimal marks"),
    "centuries apart": (POLLS + "-4000000000,1\n", {}, "far from the rest"),
    "a time beyond reach": (POLLS + "1e18,1\n", {}, "before the year 2255"),
    "iperf without intervals": (iperf(4), {}, "no intervals"),
    "records without keys": ("[{}, {}]", {}, "0 keys"),
    "sar's banners": (SAR.format("x") + SAR_PLAIN + SAR.format("y") + SAR_PLAIN, {}, "banners"),
    "a damaged workbook": (archive("xl/workbook.xml", "[Content_Types].xml"), {}, "can't be read"),
}


@pytest.mark.parametrize(("content", "options", "message"), REFUSED.values(), ids=REFUSED)
def test_a_fault_is_named(saved, content, options, message):
    with pytest.raises(TraceError, match=message):
        lk.read_series(saved(content), **options)


CLOUDWATCH = {"Id": "m", "Timestamps": [t for t, _ in POINTS], "Values": VALUES}
MEGABYTES = [v * 2**20 for v in VALUES]
KILOBYTES = [1024 * v for v in VALUES]
TENS = [10 * v for v in VALUES]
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
    "a row of units": ("time,load\ns,kB\n" + rows("{t},{v}"), {}, [1000 * v for v in VALUES], None),
    "a named time column": ("a,b\n" + rows("{v},{t}"), {"time_column": "b"}, VALUES, None),
    "an unnamed time column": ("a,b\n" + rows("{i}0,{v}"), {"format": "monitoring"}, VALUES, None),
    "the end of a name": ("time,a:in,a:out\n" + rows("{t},{v},1"), {"column": "in"}, VALUES, None),
    "durations": ("time,wait\n" + rows("{t},{v} min"), {}, [60 * v for v in VALUES], None),
    "counted steps": ("time index,bytes\n" + rows("{i},{v}"), {}, VALUES, "counts steps"),
    "a total that is merged": (
        POLLS + f"{START + 240},170\n",
        {"repeats": "mean"},
        [*VALUES[:4], 110],
        "total of the others",
    ),
    "the end of summer time": (
        "time,bytes\n2024-10-27 02:00 CEST,10\n2024-10-27 02:00 CET,30\n2024-10-27 03:00 CET,20\n",
        {},
        VALUES[:3],
        None,
    ),
    "CloudWatch's first page": (
        json.dumps({"MetricDataResults": [CLOUDWATCH], "NextToken": "x"}),
        {},
        VALUES,
        "more values",
    ),
    "Prometheus's warning": (prometheus(POINTS, warnings=["partial"]), {}, VALUES, "partial"),
    "iperf's error": (iperf(0, error="interrupt"), {}, VALUES, "interrupt"),
    "iperf's warm-up": (iperf(2), {}, VALUES[2:], "omitted"),
    "sar -h": (SAR.format("2024-03-01") + SAR_ROWS, {"column": "rxkB/s"}, MEGABYTES, None),
    "sar's lone day": (SAR.format("03/04/24") + SAR_ROWS, {"column": "rxkB/s"}, MEGABYTES, None),
    "sadf from a spreadsheet": (
        "timestamp,IFACE,rxkB/s\n" + rows("{t},eth0,{v}", step=1),
        {},
        KILOBYTES,
        None,
    ),
    "flows with ends": (FLOWS, {"bin": "1s"}, [0, 4, 12, 20, 12], None),
    "ffprobe's flat style": (
        rows('frames.frame.{i}.pts_time="0.{i}00000"\nframes.frame.{i}.pkt_size="{v}0"'),
        {},
        TENS,
        None,
    ),
    "ffprobe's keys in CSV": (rows("frame,pts_time=0.{i}00000,pkt_size={v}0"), {}, TENS, None),
    "ffprobe's untimed packets": (rows("packet,{v},K_", SIZES), {}, SIZES, "coding order"),
    "frames in bins that they don't fill": (FRAMES, {"bin": "250ms"}, [1700, 800, 1700], None),
    "a video's columns by position": (FRAMES, {"column": 2, "time_column": 1}, SIZES, None),
    "quotes among spaces": ('"time"   "bytes"\n' + rows('  {t}   "{v}"'), {}, VALUES, None),
    "times with exponents": ("time,bytes\n" + rows("{t}0e-1,{v}"), {}, VALUES, None),
    "compact times": ("a,b\n" + rows("20240301100{i}00,{v}"), {}, VALUES, None),
    "half hours at the end of summer time": ("time,bytes\n" + ZONED, {}, VALUES, None),
    "long labels": (
        "time,port,bytes\n" + rows("{t},a,1\n{t}," + "b" * 300 + ",{v}"),
        {"where": {"port": "b" * 300}},
        VALUES,
        None,
    ),
    "iperf's CSV with a header": (IPERF_HEADER + IPERF_ROWS, {}, VALUES, None),
    "sar's other tables": (
        SAR.format("2024-03-01").replace("rxpck/s", "") + SAR_PLAIN.replace("1.00", "") + CPU,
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


def test_the_header_that_is_advised_for_gaps_between_packets_works(saved):
    gaps = np.random.default_rng(0).integers(1, 999, 30)
    lines = "".join(f"0.{gap:03},100\n" for gap in gaps)
    with pytest.warns(TraceWarning, match="in no order") as caught:
        lk.read_trace(saved(lines))
    name = str(caught[0].message).split("'")[-2]
    with pytest.warns(TraceWarning, match="since the previous row"):
        trace = lk.read_trace(saved(f"{name},length\n{lines}"))
    assert trace.time_ns.tolist() == (10**6 * gaps.cumsum()).tolist()


def test_a_pollers_drifting_clock_is_followed(saved):
    times = START + np.round(61.3 * np.arange(60)).astype(int)
    content = "time,bytes\n" + "".join(
        f"{t},{v}\n" for t, v in zip(times, VALUES * 12, strict=True)
    )
    y = lk.read_series(saved(content))
    assert y.tolist() == VALUES * 12
    assert pd.Timedelta(y.index.freq).total_seconds() == pytest.approx(61.3, abs=1 / 59)


def test_keys_that_only_late_records_have_are_named(saved):
    content = rows('{{"time": {t}, "v": {v}}}', VALUES * 200)
    with pytest.warns(TraceWarning, match="only late records have, such as 'late'"):
        y = lk.read_series(saved(content + f'{{"time": {START + 60_000}, "v": 7, "late": 1}}\n'))
    assert y.tolist() == [*VALUES * 200, 7]


def test_a_counter_that_nearly_wraps_in_a_step_is_doubted(saved):
    gains = np.random.default_rng(0).integers(3_300_000_000, 3_600_000_000, 40)
    content = "time,octets\n" + rows("{t},{v}", np.r_[0, gains].cumsum() % 2**32)
    with pytest.warns(TraceWarning, match="nearly wraps"):
        assert lk.read_series(saved(content), counter=True).tolist() == gains.tolist()


def test_a_frame_names_what_it_cannot_hold(saved):
    with pytest.raises(TraceError, match="2 series of 5 steps are over the limit"):
        lk.read_frame(saved(TWO_PORTS), max_bins=9)
    slow = rows("{t},b,{v}", VALUES * 2, step=120)
    with pytest.raises(TraceError, match="step of 1min and another of 2min"):
        lk.read_frame(saved("time,interface,bytes\n" + rows("{t},a,{v}", VALUES * 4) + slow))
    with pytest.warns(TraceWarning, match="left out 'b', which has no values"):
        frame = lk.read_frame(saved("time,interface,bytes\n" + rows("{t},a,{v}\n{t},b,")))
    assert frame.to_dict("list") == {"a": VALUES}


def test_a_dataframes_own_types_are_read():
    times = START + 60 * np.arange(5)
    periods = pd.period_range("2024-03-01", periods=5, freq="h")
    tables = [
        pd.DataFrame({0: times, 1: VALUES}, columns=pd.RangeIndex(2)),
        pd.DataFrame({"time": periods, "bytes": VALUES}),
        pd.DataFrame({"time": times, "tags": [[1]] * 5, "bytes": VALUES}),
    ]
    for table, step in zip(tables, ["1min", "1h", "1min"], strict=True):
        y = lk.read_series(table)
        assert (y.tolist(), y.index.freq) == (VALUES, pd.Timedelta(step))
    ports = pd.DataFrame(
        {"time": times.repeat(2), "port": [1, 2] * 5, "bytes": np.repeat(VALUES, 2)}
    )
    assert lk.read_series(ports, where={"port": 2}).tolist() == VALUES


def test_what_is_no_input_is_named(saved):
    far = pd.DataFrame({"time": np.array(["3000-01-01", "3000-01-02"], "M8[s]"), "bytes": [1, 2]})
    for data, message in [
        (pd.DataFrame(), "no columns"),
        (far, "outside the years"),
        ([saved(POLLS), "-"], "one of several files"),
    ]:
        with pytest.raises(TraceError, match=message):
            lk.read_series(data)
    with pytest.raises(TypeError, match="not int"):
        lk.read_series(7)
    with pytest.raises(TraceError, match="does not list packets"):
        lk.read_trace(saved(prometheus(POINTS)))


def test_a_workbook_names_its_sheets(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.title = "empty"
    book.save(tmp_path / "y.xlsx")
    for options, message in (
        ({}, "has no cells"),
        ({"where": {"sheet": "x"}}, "one sheet of 'empty'"),
    ):
        with pytest.raises(TraceError, match=message):
            lk.read_series(tmp_path / "y.xlsx", **options)


def test_a_trace_describes_itself_and_refuses_what_it_cannot_hold():
    assert repr(lk.Trace([0, 10**9], [60, 1500])) == "<Trace of 2 packets, 1,560 bytes, over 1s>"
    assert repr(lk.Trace([], [])) == "<Trace of 0 packets, 0 bytes, over 0s>"
    with pytest.raises(TraceError, match="no packets"):
        lk.Trace([], []).bin("1s")
    with pytest.raises(TraceError, match="292 years"):
        lk.Trace([-(2**62), 2**62], [60, 60])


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
