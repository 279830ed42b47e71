"""The paper's analytic results (its Sections 3 to 6), and their numerical values for any bias."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
