from . import datasets as datasets
from .exceptions import DataError as DataError
from .exceptions import LRDWarning as LRDWarning
from .traces._read import read_series as read_series
from .traces._read import read_trace as read_trace
from .traces._trace import Trace as Trace
from .traces._write import write_trace as write_trace

__version__: str
from .processes._base import Process as Process
from .processes._farima import FARIMA as FARIMA
from .processes._fgn import FGN as FGN
from .processes._gcauchy import GCauchy as GCauchy
from .processes._gfgn import GFGN as GFGN
from .synthesis._simulate import simulate as simulate
from .synthesis._simulate import simulate_fbm as simulate_fbm
from .synthesis._simulate import stream as stream
from .exceptions import DataWarning as DataWarning
from .exceptions import FitWarning as FitWarning
from .exceptions import TraceError as TraceError
from .exceptions import TraceWarning as TraceWarning
from .likelihood._checks import HypothesisTest as HypothesisTest
from .model._batch import fit_many as fit_many
from .model._batch import fit_rolling as fit_rolling
from .model._compare import compare_models as compare_models
from .model._model import LRDModel as LRDModel
from .model._results import LRDResults as LRDResults
from .model._results import load_results as load_results
