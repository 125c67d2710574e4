"""Reading text: time against pandas.read_csv, memory with bin=, and many columns.

python benchmarks/reading.py [--update] [--pyarrow]

pandas reads text much faster where pyarrow is installed, which a plain install of lrdkit is
without. So pyarrow is hidden, unless --pyarrow asks for that comparison instead.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

if "--pyarrow" not in sys.argv:
    sys.modules["pyarrow"] = None

import numpy as np
import pandas as pd
from report import machine, peak_megabytes, publish, seconds, spell

import lrdkit as lk

ROWS = 10**6
PAGE = "docs/formats.md"
rng = np.random.default_rng(0)


def export(rows, spelling=None):
    times = pd.date_range("2024-01-13", periods=rows, freq="s")
    table = pd.DataFrame({"time": times, "bytes": rng.integers(0, 10**6, rows)})
    return table.to_csv(index=False, date_format=spelling)


def packets(rows):
    times, sizes = np.cumsum(rng.exponential(1e-3, rows)), rng.integers(60, 1515, rows)
    row = '"{}","{:.6f}","192.0.2.1","198.51.100.1","TCP","{}","40000 > 443 [ACK] Seq=1, Win=83"\n'
    header = '"No.","Time","Source","Destination","Protocol","Length","Info"\n'
    return header + "".join(map(row.format, range(1, rows + 1), times, sizes))


def speed(path):
    iso, day_first = export(ROWS), export(ROWS, "%d/%m/%Y %H:%M:%S")
    cases = {
        "ISO times": (iso, {"parse_dates": ["time"]}),
        "day-first times": (day_first, {"parse_dates": ["time"], "dayfirst": True}),
        "Wireshark's CSV": (packets(ROWS), {"usecols": ["Time", "Length"]}),
    }
    for name, (text, options) in cases.items():
        path.write_text(text)
        jobs = lk.read_series, pd.read_csv, partial(pd.read_csv, **options)
        ours, bare, told = seconds(*(partial(job, path) for job in jobs))
        yield {
            "a million rows": name,
            "`read_series`": spell(ours),
            "`read_csv`": f"{spell(bare)} ({ours / bare:.2f})",
            "`read_csv`, told the dates or columns": f"{spell(told)} ({ours / told:.2f})",
        }


def memory(path):
    for name, make, width in (("ISO times", export, "1h"), ("Wireshark's CSV", packets, "1s")):
        row = {"peak memory with `bin=`": name}
        for rows in (ROWS // 4, ROWS):
            path.write_text(make(rows))
            peak = peak_megabytes(partial(lk.read_series, path, bin=width))
            row[f"{rows:,} rows"] = f"{peak:.0f} MB for {path.stat().st_size / 1e6:.0f} MB"
        yield row


def columns(path):
    for width in (2000, 15_000):
        table = pd.DataFrame(rng.integers(0, 1000, (300, width))).add_prefix("n")
        table.set_axis(300 * table.index).to_csv(path, index_label="time")
        one, every = seconds(
            partial(lk.read_series, path, column="n7"), partial(lk.read_frame, path)
        )
        yield {"columns of 300 rows": f"{width:,}", "one": spell(one), "`read_frame`": spell(every)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        if "--pyarrow" in sys.argv:
            publish(PAGE, "reading beside pyarrow", speed(path))
        else:
            publish(PAGE, "reading speed", speed(path), f"On {machine()}, pandas {pd.__version__}.")
            publish(PAGE, "reading memory", memory(path))
            publish(PAGE, "reading columns", columns(path))
