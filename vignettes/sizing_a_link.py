# %% [markdown]
# # Sizing a buffer and a link
#
# How fast must a link be to lose one byte in a thousand, and what does ignoring long memory cost?
#
# ## The statistics
#
# A link serves $C$ in each bin, and what it can't serve waits:
# $q_t = \max(q_{t-1} + x_t - C, 0)$. For independent traffic the chance of a backlog over $b$
# falls as $e^{-\gamma b}$, so a little more buffer cures any loss. With long memory it falls only
# as $e^{-\gamma b^{2 - 2H}}$ (Norros's formula). Shuffling a trace keeps its values and destroys
# its memory, which shows the difference.

# %%
import numpy as np
import pandas as pd
from scipy.optimize import brentq

import lrdkit as lk
from lrdkit import queueing

y = lk.datasets.load("ethernet")
results = lk.LRDModel(y).fit()
paths = results.simulate(len(y), repetitions=20, marginal="empirical", rng=1)
shuffled = np.random.default_rng(1).permutation(y)

ax = queueing.plot_backlog(y, "4Mbit/s", paths)

# %%
MBIT = 1e6 / 8 * 0.05  # bytes in a bin, at 1 Mbit/s
sources = {"trace": y, "model": paths, "shuffled": shuffled}
tails = {name: np.quantile(queueing.backlog(x, 4 * MBIT), 0.99) for name, x in sources.items()}
(pd.Series(tails, name="99th percentile of the backlog, kB") / 1000).round()

# %% [markdown]
# The mean rate is 2.8 Mbit/s, so this link is 69% busy. The shuffled trace has less than a tenth
# of the real backlog. The model is within a factor of 2.
#
# ## Buffer against capacity
#
# For each buffer, find the capacity at which the loss is 0.1%. The Gaussian formula answers a
# similar question, the capacity at which the backlog passes the buffer 0.1% of the time, with no
# simulation.


# %%
def needed(x, buffer):
    def excess(capacity):
        return np.mean(queueing.loss_ratio(x, capacity, buffer)) - 1e-3

    return brentq(excess, 0.9 * y.mean(), y.max(), xtol=1) / MBIT


buffers = [16, 32, 64, 128, 256, 512, 1024]
table = pd.DataFrame(
    {k: [needed(x, 1000 * b) for b in buffers] for k, x in sources.items()}, buffers
)
table["formula"] = [queueing.required_capacity(results, f"{b}kB", 1e-3) / MBIT for b in buffers]
ax = table.plot(logx=True, marker="o", xlabel="buffer (kB)", ylabel="capacity needed (Mbit/s)")
table.round(1)

# %% [markdown]
# ## The cost of ignoring memory
#
# Build the link that the shuffled trace asks for with a buffer of 256 kB, and send the real trace.

# %%
loss = queueing.loss_ratio(y, f"{table['shuffled'][256]}Mbit/s", "256kB")
print(f"loss: {loss:.1%}")

# %% tags=["remove-cell"]
assert (round(y.mean() / MBIT, 1), round(y.mean() / MBIT / 4, 2)) == (2.8, 0.69)
assert tails["shuffled"] < tails["trace"] / 10
assert 1 / 2 < tails["model"] / tails["trace"] < 2
assert table.loc[256, ["trace", "shuffled"]].round(1).tolist() == [4.7, 2.9]
assert loss > 0.05
assert abs(table["model"] / table["trace"] - 1).max() < 0.12

# %% [markdown]
# ## What to conclude
#
# With that buffer, independence promises that 2.9 Mbit/s will do, where the trace needs 4.7. The
# link would lose over fifty times its target. The model's capacity is within 12% of the trace's at
# every buffer. Backlogs are far less certain than capacities, so size with capacity, and leave a
# margin: [the manual](../docs/traffic.md) shows where models miss.
#
# This queue is open-loop. Real TCP senders would slow down at a loss, so read the result as the
# capacity at which they need not.
