"""Does gene conversion among the copies of a gene family favour GC? docs/python.md is the guide."""

import lazy_loader

from .version import VERSION

__version__ = VERSION

# The public names stand in __init__.pyi. Each is loaded on first use, which keeps start-up short.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
