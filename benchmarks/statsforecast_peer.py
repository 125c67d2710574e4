"""Run statsforecast in an environment of its own, as it pins other versions of our dependencies."""

import pickle
import subprocess
import sys
import time
from pathlib import Path

VERSION = "2.1.1"
HOME = Path(__file__).resolve().parents[1] / "build" / "statsforecast"


def forecast(jobs):
    """Give the 10, 50 and 90% points and the seconds taken, for each (y, periods, horizon)."""
    python = HOME / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not (HOME / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", HOME], check=True)
        subprocess.run(
            [python, "-m", "pip", "install", "-q", f"statsforecast=={VERSION}"], check=True
        )
        (HOME / "ready").touch()
    sent = pickle.dumps([(list(map(float, y)), *rest) for y, *rest in jobs])
    done = subprocess.run([python, __file__], input=sent, stdout=subprocess.PIPE, check=True)
    return pickle.loads(done.stdout)


def _one(values, periods, horizon):
    import numpy as np
    from statsforecast.models import MSTL, AutoARIMA

    periods = [period for period in periods if 2 * period <= len(values)]
    start = time.perf_counter()
    model = MSTL(periods, trend_forecaster=AutoARIMA()) if periods else AutoARIMA()
    found = model.forecast(np.array(values), horizon, level=[80])
    return [found[key].tolist() for key in ("lo-80", "mean", "hi-80")], time.perf_counter() - start


if __name__ == "__main__":
    jobs = pickle.load(sys.stdin.buffer)
    pickle.dump([_one(*job) for job in jobs], sys.stdout.buffer)
