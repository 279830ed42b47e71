from .results import Scan as Scan
