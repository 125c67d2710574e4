import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import lrdkit as lk
from lrdkit.exceptions import TraceError, TraceWarning

TYPES = "IBBPBBIBBP"
SIZES = [900, 30, 20, 400, 35, 25, 950, 10, 40, 300]
CODING_ORDER = [0, 3, 1, 2, 6, 4, 5, 9, 7, 8]


def frames(template, order=CODING_ORDER):
    return "".join(
        template.format(
            n=n, i=i, type=TYPES[i], ms=40 * i, s=i / 25, size=SIZES[i], bits=8 * SIZES[i]
        )
        + "\n"
        for n, i in enumerate(order, 1)
    )


BERLIN = frames("{n}\t\t{type}\t\t{ms}\t\t{size}")
ASU = frames("{i}\t{ms}.00000\t{type}\t{bits}\t38.25\t40.1\t41.7")
LAYOUTS = {
    "berlin": ("Frame No.  Frametype  Time[ms]  Length [byte]\n-----\n" + BERLIN, None),
    "berlin, bare": (BERLIN, "bytes"),
    "asu": ("# Frame  Time [ms]  Type  Size [Bit]  PSNR-Y  PSNR-U  PSNR-V  VQM\n" + ASU, None),
    "asu, bare": (ASU, "bits"),
    "asu, bytes": ("# Size [byte]\n#\n" + frames("{i} {ms} {type} {size} 38.25"), None),
    "ffprobe frames": (frames("frame,{s:.6f},{size},{type}").replace("I", "I,side_data,\n"), None),
    "ffprobe packets": (
        frames("{s:.6f},{size},{type}").translate({73: "K_", 66: "__", 80: "__"}),
        None,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_frames_come_in_display_order_and_bytes(saved, layout):
    text, assumed = LAYOUTS[layout]
    y = lk.read_series(saved(text))
    assert (y.tolist(), y.index.freq) == (SIZES, pd.Timedelta("40ms"))
    assert (y.attrs["unit"], y.attrs.get("assumed_unit")) == ("bytes", assumed)
    groups = lk.read_series(saved(text), gop=3)
    assert (groups.tolist(), groups.index.freq) == ([950, 460, 1000], pd.Timedelta("120ms"))
    assert lk.read_series(saved(text), bin="120ms").equals(groups)


def test_terse_traces_are_taken_as_bits_unless_told(saved):
    path = saved(frames("{bits}\t38.{i}5", range(10)))
    y = lk.read_series(path)
    assert (y.tolist(), y.attrs["assumed_unit"]) == (SIZES, "bits")
    y = lk.read_series(path, unit="bytes", step="40ms")
    assert (y.tolist(), y.attrs) == ([8 * size for size in SIZES], {"unit": "bytes"})


def test_groups_start_at_a_key_frame(saved):
    path = saved(frames("frame,{s:.6f},{size},{type}", range(1, 10)))
    assert lk.read_series(path, gop=2).tolist() == [960, 340]


def test_frames_after_missing_ones_are_left_out(saved):
    with pytest.warns(TraceWarning, match="last 1"):
        y = lk.read_series(saved(frames("{n} {type} {ms} {size}", CODING_ORDER[:8])))
    assert y.tolist() == SIZES[:7]


def test_video_is_not_a_list_of_packets(saved):
    with pytest.raises(TraceError, match="read_series"):
        lk.read_trace(saved(BERLIN))


def test_public_traces(shared):
    y = lk.read_series(shared / "video/asu_starWars4_terse.txt", gop=16)
    published = pd.read_csv(shared / "series/asu_starwars4_gop16_bits.csv")["value"]
    assert (8 * y).tolist() == published.tolist()

    path = shared / "video/asu_terminator2_verbose.txt"
    numbers, bits = np.loadtxt(path, usecols=(0, 3), unpack=True)
    y = lk.read_series(path)
    assert (8 * y).tolist() == bits[np.argsort(numbers)].tolist()
    assert set(np.diff(y.index.asi8)) == {33_333_333}
    assert lk.read_series(path, bin="1s").iloc[1] == y.iloc[30:60].sum()


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="needs ffmpeg")
def test_what_ffprobe_really_prints(tmp_path, saved):
    film = tmp_path / "film.mp4"
    encode = "ffmpeg -v error -f lavfi -i testsrc=d=1:s=64x64:r=25 -c:v mpeg4 -bf 2"
    subprocess.run([*encode.split(), film], check=True)

    def probe(entries, style="csv"):
        command = ["ffprobe", "-v", "error", "-show_entries", entries, "-of", style, film]
        return subprocess.check_output(command)

    expected = [int(line.split(b",")[0]) for line in probe("frame=pkt_size", "csv=p=0").split()]
    for entries in ("frame", "packet", "packet=pts_time,size,flags"):
        assert lk.read_series(saved(probe(entries))).tolist() == expected
