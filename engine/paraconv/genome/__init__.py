"""Finding the gene families and control genes of an annotated genome, and judging each family."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
