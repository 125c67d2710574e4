# %% [markdown]
# # Ethernet, TCP and video: which family fits?
#
# fGn has one parameter, which must serve both the correlation between neighbours and its decay at
# long lags. When is that too few? This follows section 6 of Sousa-Vieira and Fernández-Veiga
# (2023), who fit one Ethernet, one TCP and one video trace. Ours are
# [scripted testbed traffic and one short animated film](../data/README.md), so they show the
# method, and say little about networks or video at large.
#
# ## The statistics
#
# gfGn slows fGn's decay with a second parameter. The generalized Cauchy family sets short lags
# (`alpha`) and long ones (`beta`) apart. FARIMA(1, d, 1) has two parameters for the short lags.
#
# The paper ranks fits by their one-step prediction error. That charges nothing for a parameter, so
# gfGn, which contains fGn, can never lose to it. AIC and BIC do charge: a gap under 2 is no
# evidence, and one over 10 is strong. Beran's test asks something else, whether the family fits at
# all.

# %%
import os
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import acf

import lrdkit as lk

FAMILIES = ["fgn", "gfgn", "gcauchy"]
traces = {name: lk.datasets.load(name) for name in ("ethernet", "tcp", "video")}
tables = pd.concat(
    {name: lk.compare_models(y, [*FAMILIES, "farima"], order=(1, 1)) for name, y in traces.items()}
)
for column in "aic", "bic":
    tables[column] -= tables[column].groupby(level=0).transform("min")
tables.assign(warnings=tables["warnings"].str.split(":").str[0]).round(2)

# %% [markdown]
# AIC and BIC are shown as gaps to each trace's best.
#
# - **Ethernet**: fGn. gfGn finds nothing to add, and FARIMA gains less than 2 in AIC.
# - **TCP**: gfGn by AIC and fGn by BIC, so the trace can't tell them apart. gCauchy comes last.
# - **Video**: FARIMA, by 13 in AIC over gCauchy, which leads the paper's other two by more than 30.
#   gfGn runs into its bound.
#
# Of its three families, the paper also found gfGn best for TCP and gCauchy for video. Beran's test
# rejects none of these twelve fits: it looks everywhere at once, and is weaker than a comparison.

# %% tags=["remove-cell"]
aic = tables["aic"].unstack().rename(columns=lambda name: name.split("(")[0])
assert round(aic.loc["ethernet", "gfgn"] - aic.loc["ethernet", "fgn"], 1) == 2
assert aic.loc["ethernet", "fgn"] < 2
assert (aic.loc["tcp"].idxmin(), tables.loc["tcp", "bic"].idxmin()) == ("gfgn", "fgn")
assert aic.loc["tcp"].idxmax() == "gcauchy"
assert aic.loc["video", ["farima", "gcauchy"]].round().tolist() == [0, 13]
assert aic.loc["video", ["fgn", "gfgn"]].min() > aic.loc["video", "gcauchy"] + 30
assert "bound" in tables.loc[("video", "gfgn"), "warnings"]
assert tables["fit_pvalue"].min() > 0.05

# %% [markdown]
# ## Letting the trace choose
#
# A ranking finds only the best of what it was given. `auto_fit` also tries a logarithm, and spectra
# that bend as often as the trace asks.

# %%
warnings.simplefilter("ignore", lk.FitWarning)  # the results keep them
chosen = {name: lk.auto_fit(y) for name, y in traces.items()}
for name, fit in chosen.items():
    print(f"{name}: {fit.candidates.index[0]} for {fit.transform or 'y'}. {fit.finding}\n")

# %% [markdown]
# Only the TCP trace keeps a named family, fGn.

# %% tags=["remove-cell"]
assert [fit.family for fit in chosen.values()] == ["fexp", "fgn", "multiscale"]

# %% [markdown]
# ## The paper's picture
#
# The paper draws each fitted autocorrelation over the sample's.

# %%
lags = np.arange(1, 301)
figure, axes = plt.subplots(1, 3, figsize=(11, 3.6), sharey=True, layout="constrained")
for ax, (name, y) in zip(axes, traces.items(), strict=True):
    ax.semilogx(lags, acf(y, nlags=300)[1:], ".", color="black", markersize=3, label="trace")
    for family, style in zip(FAMILIES, ["-", "--", "-."], strict=True):
        ax.plot(lags, lk.LRDModel(y, family).fit().process.acf(lags), style, label=family)
    ax.set(title=name, xlabel="lag")
axes[0].set_ylabel("autocorrelation")
legend = axes[0].legend(frameon=False)

# %% [markdown]
# By this picture every video fit looks poor, but the picture misleads. Subtracting the sample mean
# takes out the slowest swings, so with strong memory a sample's autocorrelation lies far below the
# process's. `plot_diagnostics` draws what the model would show in a sample of this length.

# %%
figure = lk.LRDModel(traces["video"], "gcauchy").fit().plot_diagnostics()

# %% [markdown]
# ## Repeating the paper's Ethernet fit
#
# The paper's Ethernet series is the first 2,000 packet lengths of Bellcore's `BC-pAug89.TL`, by
# Will Leland and Dan Wilson. It isn't shipped: [get it](../data/README.md), and set the environment
# variable `LRDKIT_BELLCORE` to its path to run this cell.

# %%
if path := os.environ.get("LRDKIT_BELLCORE"):
    lengths, fits = lk.read_series(path)[:2000], {}
    for family in "gfgn", "gcauchy":
        model = lk.LRDModel(lengths, family)
        fits[family] = {
            "Whittle": model.fit(),
            "Whittle, variance fixed": model.fit(fixed={"variance": lengths.var(ddof=0)}),
            "exact likelihood": model.fit("mle"),
        }
        print(pd.DataFrame({how: fit.params[:2] for how, fit in fits[family].items()}).round(3))

# %% [markdown]
# | fit | gfGn H, a | gCauchy alpha, beta |
# |---|---|---|
# | the paper | 0.696, 0.649 | 0.321, 0.503 |
# | Whittle | 0.999, 0.118 | 0.209, 0.205 |
# | Whittle, variance fixed at the sample's | 0.715, 0.410 | 0.311, 0.487 |
# | exact likelihood | 0.873, 0.170 | 0.271, 0.361 |
#
# **Reproduced:** the paper's gCauchy fit, to 0.02, once the variance is fixed.
#
# **Not reproduced:** its gfGn fit, by any of the three. We don't have its TCP and video traces.

# %% tags=["remove-cell"]
if path:
    found = [fit.params[:2] for family in fits.values() for fit in family.values()]
    gfgn = [(0.999, 0.118), (0.715, 0.410), (0.873, 0.170)]
    gcauchy = [(0.209, 0.205), (0.311, 0.487), (0.271, 0.361)]
    assert np.allclose(found, gfgn + gcauchy, atol=6e-4)
    assert np.allclose(found[4], (0.321, 0.503), atol=0.02)

# %% [markdown]
# ## What to conclude
#
# Start with `auto_fit`. To compare named families, include a FARIMA with short-memory terms, and
# take a further parameter when AIC falls by more than a few. Read the warnings before the
# estimates.
