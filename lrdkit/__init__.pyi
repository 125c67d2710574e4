from .exceptions import DataError as DataError
from .exceptions import LRDWarning as LRDWarning

__version__: str
