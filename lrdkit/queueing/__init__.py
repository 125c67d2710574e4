"""A link that serves a fixed amount in each bin, and its queue.

A capacity is an amount a bin, and a buffer an amount, in the unit of the traffic. With a Series
from `lrdkit.read_series`, or with a fit to one, they may also be written with units, as in
``"100Mbit/s"`` and ``"256kB"``.
"""

from lrdkit.queueing._comparison import plot_backlog
from lrdkit.queueing._fluid import backlog, loss_ratio
from lrdkit.queueing._gaussian import overflow_probability, required_capacity

__all__ = ["backlog", "loss_ratio", "overflow_probability", "plot_backlog", "required_capacity"]
