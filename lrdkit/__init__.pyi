from .exceptions import DataError as DataError
from .exceptions import LRDWarning as LRDWarning
from .traces._read import read_series as read_series
from .traces._read import read_trace as read_trace
from .traces._trace import Trace as Trace

__version__: str
from .processes._base import Process as Process
from .processes._farima import FARIMA as FARIMA
from .processes._fgn import FGN as FGN
from .processes._gcauchy import GCauchy as GCauchy
from .processes._gfgn import GFGN as GFGN
from .synthesis._simulate import simulate as simulate
from .synthesis._simulate import simulate_fbm as simulate_fbm
from .synthesis._simulate import stream as stream
