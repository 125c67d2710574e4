from .exceptions import DataError as DataError
from .exceptions import LRDWarning as LRDWarning

__version__: str
from .processes._base import Process as Process
from .processes._farima import FARIMA as FARIMA
from .processes._fgn import FGN as FGN
from .processes._gcauchy import GCauchy as GCauchy
from .processes._gfgn import GFGN as GFGN
