# %% [markdown]
# # Choosing a generator
#
# There are eleven methods. Does the choice matter?
#
# ## The statistics
#
# A method is *exact* if its paths have the process's covariance at every lag. That doesn't make
# them Gaussian: `mginf` counts sessions, and `srp` holds levels. A method *streams* if it can go on
# for ever in constant memory.
#
# Refitting H to many paths finds a gross error. It is no check of exactness, which rests on a
# method's covariance: [the validation page](../docs/validation.md) compares those.

# %%
import itertools
import timeit

import numpy as np
import pandas as pd

import lrdkit as lk

EXACT = ["davies-harte", "state-space", "cholesky", "hosking", "micropulses", "mginf", "srp"]
APPROXIMATE = ["paxson", "wavelet", "onoff", "rmd"]
process = lk.FGN(0.8)

refits = pd.DataFrame(
    {
        method: lk.fit_many(lk.simulate(process, 2048, method, repetitions=200, rng=1))["H"]
        for method in EXACT + APPROXIMATE
    }
)
ax = refits.plot.box(figsize=(9, 4), rot=30, ylabel="refitted H")
line = ax.axhline(0.8, color="black", linewidth=0.7)

# %% [markdown]
# The exact methods are on average within 0.01 of the truth. So is Paxson's, which is not exact.
# Random midpoint displacement is too low by more than 0.03.

# %% tags=["remove-cell"]
bias = refits.mean() - 0.8
assert bias[[*EXACT, "paxson"]].abs().max() < 0.01
assert bias["rmd"] < -0.03

# %% [markdown]
# ## Speed
#
# The approximate methods were invented to be fast. Here is what each takes on the machine that ran
# this page; [the manual](../docs/generators.md) has careful figures. `cholesky` and `hosking` are
# left out, as their time grows with the cube and the square of the length.


# %%
def milliseconds(method):
    return 1000 * min(timeit.repeat(lambda: lk.simulate(process, 2**16, method), number=1))


quick = [method for method in refits if method not in ("cholesky", "hosking")]
times = pd.Series(map(milliseconds, quick), quick).sort_values(ascending=False)
ax = times.plot.barh(logx=True, figsize=(6, 3.5), xlabel="milliseconds for 65,536 values")

# %% [markdown]
# ## Streams
#
# A stream is one path, handed out in chunks. Memory carries across them: the means of chunks of
# 100,000 values are as correlated as single values are, because fGn is self-similar.

# %%
chunks = lk.stream(process, 100_000, "state-space", rng=1)
means = np.array([chunk.mean() for chunk in itertools.islice(chunks, 500)])
of_means = lk.LRDModel(means).fit()
print(f"H of the means: {of_means.hurst:.2f}, with a standard error of {of_means.hurst_bse:.2f}")

# %% [markdown]
# ## The spectrum approximations
#
# fGn's spectrum has an infinite sum, and the papers offer five short cuts for it.

# %%
w = np.linspace(0.01, np.pi, 400)
names = ["paxson", "linear", "euler-maclaurin", "quadratic", "spline"]
errors = pd.DataFrame({name: process.spectral_density(w, name) for name in names}, w)
errors = (errors.div(process.spectral_density(w), axis=0) - 1).abs()
ax = errors.plot(logy=True, ylim=(1e-8, 1e-2), xlabel="frequency", ylabel="relative error")

# %%
model = lk.LRDModel(lk.simulate(process, 32_768, rng=1))
exact = model.fit()
shifts = pd.Series({name: model.fit(approximation=name).hurst - exact.hurst for name in names})
(shifts / exact.hurst_bse).round(3).rename("shift in H, in standard errors")

# %% [markdown]
# All are within 0.1% of the spectrum, and the spline is closest. None moves H by a tenth of its
# standard error.

# %% tags=["remove-cell"]
assert len(refits.columns) == 11
assert abs(of_means.hurst - 0.8) < 4 * of_means.hurst_bse
assert (errors.max().max() < 1e-3, errors.max().idxmin()) == (True, "spline")
assert shifts.abs().max() < exact.hurst_bse / 10

# %% [markdown]
# ## What to conclude
#
# Use the default, `davies-harte`. For very long or endless paths use `state-space`, and for counts
# of sessions `mginf`. The other methods and the approximations are there to repeat published work.
#
# All of these draw a process. To mimic a measured trace, bursts and all, use a fit's
# `simulate(n, "cascade")`, as in [sizing a link](sizing_a_link.py).
