# %% [markdown]
# # Getting started
#
# You have a capture. Does its traffic have long memory, how much, and can you make more like it?
#
# ## The statistics
#
# Sum traffic over $m$ bins. If the bins were independent, the variance of the sum would grow as
# $m$. With long memory it grows as $m^{2H}$, where the Hurst exponent $H$ lies between 1/2 and 1:
# bursts come inside bursts, and averaging smooths them only slowly. Fractional Gaussian noise (fGn)
# is the simplest model of this. Whittle's method fits it by matching its spectrum to the series'
# periodogram.
#
# ## From packets to a series
#
# The bundled Ethernet trace lists 286,227 packets over ten minutes. A pcap or pcapng file is read
# by the same call. The bins should be wide enough for most to hold several packets.

# %%
import tempfile

import matplotlib.pyplot as plt

import lrdkit as lk

trace = lk.read_trace(lk.datasets.path("ethernet"))
y = trace.bin("50ms")
y.head()

# %% [markdown]
# ## The fit

# %%
results = lk.LRDModel(y, "fgn").fit()
print(results.summary())

# %% [markdown]
# H is 0.75, give or take 0.01. The three tests say, in turn, that there is long memory, that fGn's
# spectrum fits, and that level shifts are not behind it. A doubtful fit would have warnings below
# the table.
#
# Look at the standard error of the mean. It is over ten times what independent bins would give:
# with long memory, ten minutes of traffic say little about the long-run load.

# %% tags=["remove-cell"]
assert (len(trace), round(trace.time_ns[-1] / 60e9)) == (286_227, 10)
assert (round(results.hurst, 2), round(1.96 * results.hurst_bse, 2)) == (0.75, 0.01)
assert results.test_long_memory().pvalue < 0.001
assert min(results.test_goodness_of_fit().pvalue, results.test_spurious_memory().pvalue) > 0.05
assert results.bse["mean"] > 10 * y.sem()

# %%
figure = results.plot_diagnostics()

# %% [markdown]
# The dots follow the model in all three diagrams, but for a small bump in the autocorrelation,
# where the sources return from their shortest pause. Without memory, the variance of block
# means would follow the dotted line.
#
# ## Simulated traffic
#
# A Gaussian path has the right dependence, but about 7% of its bins are negative. With the
# empirical marginal a path takes the trace's own values, idle bins included, in a new order.

# %%
gaussian = results.simulate(len(y), rng=1)
traffic = results.simulate(len(y), marginal="empirical", rng=1)

figure, axes = plt.subplots(3, figsize=(9, 6), sharex=True, sharey=True, layout="constrained")
titles = "trace", "Gaussian marginal", "empirical marginal"
for ax, x, title in zip(axes, (y, gaussian, traffic), titles, strict=True):
    ax.plot(x.index.total_seconds()[:2400], x.to_numpy()[:2400] / 1000, linewidth=0.5)
    ax.axhline(0, color="black", linewidth=0.5)
    ax.set(title=title, ylabel="kB in a bin")
label = axes[-1].set_xlabel("seconds")

# %% [markdown]
# Write it as a pcap for a replay tool, and check that it still has the fitted H.

# %%
with tempfile.TemporaryDirectory() as folder:
    lk.write_trace(traffic[:4000], f"{folder}/synthetic.pcap")
    again = lk.read_series(f"{folder}/synthetic.pcap", bin="50ms")
lk.LRDModel(again).fit().conf_int().loc["H"]

# %% tags=["remove-cell"]
assert 0.05 < (gaussian < 0).mean() < 0.09
assert ((traffic == 0).sum(), traffic.max()) == ((y == 0).sum(), y.max())
assert traffic.isin(y).all()
low, high = lk.LRDModel(again).fit().hurst_conf_int()
assert low < results.hurst < high

# %% [markdown]
# ## What to conclude
#
# This trace is well described by fGn's dependence with its own marginal law. Not every trace is:
# [the next vignette](families.py) shows how to tell.
