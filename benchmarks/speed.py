"""Time lrdkit against its peers, which this script installs into build/peers."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import scipy.fft
from report import ROOT, machine, peak_megabytes, publish, seconds, spell

import lrdkit as lk
from lrdkit.processes._aliasing import APPROXIMATIONS, exact

PEERS = "whittlehurst==1.4 stochastic==0.6.0 MFDFA==0.4.3 hurst==0.0.5 dpkt==1.9.8 threadpoolctl"
N = 2**20
FGN = lk.FGN(0.8)


def install_peers():
    """Install without dependencies, as two of the peers pin an older NumPy or Numba."""
    folder = ROOT / "build" / "peers"
    if not folder.exists():
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder]
        subprocess.run([*pip, *PEERS.split()], check=True)
    sys.path.append(str(folder))


def fit(x, family="fgn"):
    return lambda: lk.LRDModel(x, family).fit().bse


def fitting():
    from whittlehurst import whittle

    x, short = lk.simulate(FGN, N, rng=1), lk.simulate(FGN, 2048, repetitions=1000, rng=1)
    rfft = partial(scipy.fft.rfft, x)
    yield "fGn fit with standard errors", fit(x), "whittlehurst", partial(whittle, x), 70, 200
    yield "the same", fit(x), "one `rfft`", rfft, 1 / 1.25, 1 / 0.6
    for process in lk.GFGN(0.8, 0.6), lk.GCauchy(1.2, 0.4):
        job = fit(lk.simulate(process, N, rng=1), type(process).__name__)
        yield f"{process._title} fit with standard errors", job, "one `rfft`", rfft, 1 / 2.5, 1
    one = short[:, 0].copy()
    ours, theirs = lambda: lk.LRDModel(one).fit(), partial(whittle, one)
    yield "fGn fit, n = 2,048", ours, "whittlehurst", theirs, 8, 20
    yield "the same with standard errors", fit(one), "whittlehurst", theirs, 8, 20
    ours, theirs = partial(lk.fit_many, short), lambda: [whittle(column) for column in short.T]
    yield "`fit_many`, 1,000 series of 2,048", ours, "whittlehurst", theirs, 50, 150


def generating():
    from stochastic.processes.noise import FractionalGaussianNoise

    def draw(method, n=N):
        return partial(lk.simulate, FGN, n, method, rng=1)

    peer = partial(FractionalGaussianNoise(FGN.H).sample, N)
    name, normal = "`standard_normal`", partial(np.random.default_rng(1).standard_normal, N)
    yield "exact fGn", draw("davies-harte"), "stochastic", peer, 2, 4
    yield "state-space", draw("state-space"), "stochastic", peer, 6, 12
    yield "the same", draw("state-space"), name, normal, 1 / 1.1, 1 / 0.5
    yield "mginf, mean occupancy 100", draw("mginf"), name, normal, 1 / 25, 1 / 8
    # By default a step starts 100 pulses.
    yield "micropulses, 2^20 pulses", draw("micropulses", N // 100), name, normal, 1 / 4, 1 / 1.5


def estimating():
    from hurst import compute_Hc
    from MFDFA import MFDFA

    x = lk.simulate(FGN, N, rng=1)
    lags = np.geomspace(16, N // 32, 20).round().astype(int)
    ours = partial(lk.estimate_hurst, x, "dfa", nscales=20)
    yield "DFA, 20 scales", ours, "MFDFA", partial(MFDFA, x, lags, q=2), 10, 30
    ours = partial(lk.estimate_hurst, x, "rs", scales=(10, N // 2), nscales=22)
    theirs = partial(compute_Hc, x, "change", simplified=False)
    yield "R/S, 22 scales", ours, "hurst", theirs, 50, 200


def reading(folder):
    import dpkt

    capture, small = folder / "million.pcap", folder / "small.csv"
    lk.write_trace(np.full(10_000, 100), capture, bin="10ms", unit="packets", packet_size=96)
    lk.write_trace(lk.simulate(FGN, 2000, rng=1), small)

    def theirs():
        with capture.open("rb") as file:
            return np.array([(time, len(packet)) for time, packet in dpkt.pcap.Reader(file)])

    def command(*words):
        return partial(subprocess.run, [sys.executable, *words], check=True, capture_output=True)

    yield "reading a million packets", partial(lk.read_trace, capture), "dpkt", theirs, 25, 100
    ours, theirs = command("-m", "lrdkit", "fit", small), command("-c", "import statsmodels.api")
    yield "`lrdkit fit`, second run", ours, "`import statsmodels.api`", theirs, 1 / 1.5, 1 / 0.7


def compare(work, ours, peer, theirs, least, aim):
    our_time, their_time = seconds(ours, theirs)
    separate = getattr(ours, "func", None) is subprocess.run

    def ratio(speed):
        return f"{speed:.3g}x faster" if least > 1 else f"{1 / speed:.3g}x its time"

    speed = their_time / our_time
    # Tracing the memory of the slowest peers would take minutes.
    return {
        "work": work,
        "time": spell(our_time),
        "peak MB": "" if separate else f"{peak_megabytes(ours):.3g}",
        "against": peer,
        "its time": spell(their_time),
        "its MB": "" if separate or their_time > 2 else f"{peak_megabytes(theirs):.3g}",
        "ratio": f"**{ratio(speed)}**",
        "floor": ratio(least).split()[0] + " (missed)" * (speed < least),
        "aim": ratio(aim).split()[0] + " (missed)" * (speed < aim),
    }


def approximations():
    names = [*APPROXIMATIONS, "exact"]
    published = dict(zip(APPROXIMATIONS, [2.49, 1, 1, 0.51, 0.28], strict=True))
    sums = APPROXIMATIONS | {"exact": lambda w, H: exact(w, np.array([[H]]))}
    w = np.linspace(0, np.pi, N + 1)[1:]
    jobs = (partial(sums[name], w, FGN.H) for name in names)
    times = dict(zip(names, seconds(*jobs), strict=True))
    for name in names:
        error = np.abs(FGN.spectral_density(w, name) / FGN.spectral_density(w) - 1).max()
        yield {
            "approximation": name,
            "time": spell(times[name]),
            "over linear's": f"{times[name] / times['linear']:.2f}",
            "in the 2007 paper": published.get(name),
            "largest relative error": f"{error:.1e}" if error else "",
        }


if __name__ == "__main__":
    install_peers()
    with tempfile.TemporaryDirectory() as scratch:
        races = [*fitting(), *generating(), *estimating(), *reading(Path(scratch))]
        rows = [compare(*race) for race in races]
    publish("docs/performance.md", "peers", rows, f"Measured on {machine()}.")
    publish("docs/performance.md", "approximations", approximations())
