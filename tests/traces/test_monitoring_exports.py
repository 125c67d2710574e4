import numpy as np
import pandas as pd
import pytest

import lrdkit as lk
from lrdkit.exceptions import TraceError

TIMES = pd.date_range("2024-02-12 23:50", periods=6, freq="5min")
VALUES = [10, 30, 20, 60, 50, 40]


def export(stamps, values=VALUES, header="timestamp,value"):
    return header + "\n" + "".join(f"{t},{v}\n" for t, v in zip(stamps, values, strict=True))


@pytest.mark.parametrize(
    "stamps",
    [
        *(
            TIMES.strftime(spelling)
            for spelling in [
                "%Y-%m-%dT%H:%M:%SZ",
                "%Y/%m/%d %H:%M",
                "%d/%m/%Y %H:%M",
                "%m/%d/%y %I:%M:%S %p",
                "%d.%m.%Y %H:%M",
                "%d-%b-%Y %H:%M:%S",
                '"%B %d, %Y %I:%M %p"',
                "%a %b %d %H:%M:%S UTC %Y",
                "%Y%m%d%H%M%S",
            ]
        ),
        (TIMES - pd.Timedelta("3.5h")).strftime("%d %b %Y %H:%M -0330"),
        TIMES.as_unit("s").asi8,
        TIMES.as_unit("ms").asi8,
        np.round(TIMES.as_unit("s").asi8 / 86400 + 25569, 8),
    ],
    ids=lambda stamps: str(stamps[0]),
)
def test_date_spellings(saved, stamps):
    y = lk.read_series(saved(export(stamps)))
    assert (y.tolist(), y.index.tolist()) == (VALUES, TIMES.tolist())


def test_date_and_clock_in_two_columns_newest_first(saved):
    text = export(TIMES[::-1].strftime("%Y-%m-%d,%H:%M"), VALUES[::-1], "Date,Time,ifInOctets")
    y = lk.read_series(saved(text))
    assert (y.tolist(), y.index.tolist(), y.attrs["unit"]) == (VALUES, TIMES.tolist(), "bytes")


def test_day_or_month_first_is_never_guessed(saved):
    path = saved(export([f"01/02/2024 00:0{minute}" for minute in range(6)]))
    with pytest.raises(TraceError, match=r"01/02/2024.*--day-first.*--month-first"):
        lk.read_series(path)
    assert lk.read_series(path, day_first=True).index[0].month == 2
    assert lk.read_series(path, day_first=False).index[0].month == 1


@pytest.mark.parametrize("stamp", ["2024-02-30 00:00", "2024-13-02 00:00", "soon", ""])
def test_a_bad_time_is_reported_by_line(saved, stamp):
    with pytest.raises(TraceError, match=r"line 3: .*a time"):
        lk.read_series(saved(export([TIMES[0], stamp, *TIMES[2:]])))


@pytest.mark.parametrize(
    ("name", "unit", "factor"),
    [
        ("In (bit/s)", "bits", 300),
        ("rx_Mbps", "bits", 300e6),
        ("kB/s", "bytes", 300e3),
        ("BytesPerSecond", "bytes", 300),
        ("pps", "packets", 300),
        ("KiB", "bytes", 1024),
        ("packets", "packets", 1),
        ("link b", None, 1),
    ],
)
def test_rates_and_prefixes_become_amounts(saved, name, unit, factor):
    y = lk.read_series(saved(export(TIMES, header=f"time,{name}")))
    assert (y.tolist(), y.attrs.get("unit")) == ([factor * value for value in VALUES], unit)


def test_io_graph(saved):
    path = saved(export(np.arange(6) / 10, header='"Interval start","All Packets"'))
    assert lk.read_series(path).attrs == {"unit": "packets", "assumed_unit": "packets"}
    y = lk.read_series(path, unit="bytes", bin="400ms")
    assert (y.tolist(), y.attrs) == ([120], {"unit": "bytes"})
    with pytest.raises(TraceError, match="100ms apart"):
        lk.read_series(path, bin="250ms")


def test_gaps_and_repeats_are_named_together(saved):
    path = saved(export(TIMES[[0, 1, 1, 2, 4, 5]]))
    with pytest.raises(TraceError, match=r"1 gap.*00:05:00.*--gaps.*1 repeated.*line 4.*--repeats"):
        lk.read_series(path)
    assert lk.read_series(path, gaps="zero", repeats="sum").tolist() == [10, 50, 60, 0, 50, 40]
    y = lk.read_series(path, gaps="interpolate", repeats="mean")
    assert y.tolist() == [10, 25, 60, 55, 50, 40]
    assert y.attrs["filled"] == {"method": "interpolate", "missing": 1, "total": 6}
    y = lk.read_series(path, gaps="keep", repeats="first")
    assert (y.fillna(-1).tolist(), y.attrs) == ([10, 30, 60, -1, 50, 40], {})


def test_an_empty_cell_is_a_gap(saved):
    with pytest.raises(TraceError, match="1 gap"):
        lk.read_series(saved(export(TIMES, [1, 2, 3, 4, 5, ""])))


def test_offsets_carry_an_export_through_a_clock_change(saved):
    local = pd.date_range("2024-10-27 00:00", periods=6, freq="30min", tz="UTC")
    stamps = [
        (t + pd.Timedelta(hours=h)).strftime(f"%F %R+0{h}:00")
        for t, h in zip(local, [2, 2, 1, 1, 1, 1], strict=True)
    ]
    assert lk.read_series(saved(export(stamps))).tolist() == VALUES


def test_jitter_needs_the_step_that_the_error_names(saved):
    path = saved(export(TIMES + pd.to_timedelta([2.1, -1, 0, 1.5, -2, 0.3], "s")))
    with pytest.raises(TraceError, match=r"uneven.*--step 5min"):
        lk.read_series(path)
    y = lk.read_series(path, step="5min")
    assert (y.tolist(), y.index.freq) == (VALUES, pd.Timedelta("5min"))


def test_a_stray_time_is_refused_before_filling(saved):
    with pytest.raises(TraceError, match=r"line 2 or 7.*--max-bins"):
        lk.read_series(saved(export([*TIMES[:5], "2034-01-01"])), gaps="zero", max_bins=1000)


def test_cloudwatch_export(shared):
    path = shared / "series/nab_ec2_network_in_257a54.csv"
    with pytest.raises(TraceError, match="--gaps interpolate"):
        lk.read_series(path)
    expected = pd.read_csv(path, index_col=0, parse_dates=True)["value"].asfreq("5min")
    np.testing.assert_allclose(lk.read_series(path, gaps="interpolate"), expected.interpolate())


@pytest.mark.parametrize(
    ("name", "unit", "assumed"),
    [
        ("Bytes Received/sec", "bytes", None),
        ("Bits sent per second", "bits", None),
        ("BPS", "bits", None),
        ("rate(node_network_receive_bytes_total[5m])", "bytes", "bytes per second"),
    ],
)
def test_rates_as_monitors_name_them(saved, name, unit, assumed):
    y = lk.read_series(saved(f"Time,{name}\n2024-01-01 00:00,2\n2024-01-01 00:05,3\n"))
    assert (y.tolist(), y.attrs["unit"], y.attrs.get("assumed_unit")) == ([600, 900], unit, assumed)


def test_rates_without_times_are_read_as_they_are(saved):
    y = lk.read_series(saved("Mbps\n2\n3\n"))
    assert (y.tolist(), y.attrs) == ([2, 3], {})


@pytest.mark.parametrize("label", ["{}:", "1970-{:02},", "19{:02},"])
def test_a_gap_in_an_unknown_clock_is_not_closed_silently(saved, label):
    rows = [f"{label.format(i)} {i * 7 % 5}\n" for i in range(1, 13)]
    assert len(lk.read_series(saved("".join(rows)), column=1, format="column")) == 12
    with pytest.warns(lk.TraceWarning, match="skips or repeats at line 4"):
        lk.read_series(saved("".join(rows[:3] + rows[5:])), column=1, format="column")


def test_a_unit_in_every_cell_is_reported(saved):
    rows = "".join(f"2024-01-01 00:0{i}:00,496{i} kb/s\n" for i in range(9))
    with pytest.raises(TraceError, match=r"line 2.*'4960 kb/s'"):
        lk.read_series(saved("Time,eth0\n" + rows), column="eth0")
