from ..arrays import Floats, Ints

def transitions(rates: Floats, kind: Ints, lengths: Floats, stop: bytearray) -> Floats: ...
def rate_gradient(
    rates: Floats, kind: Ints, lengths: Floats, by_transition: Floats, stop: bytearray
) -> tuple[Floats, Floats]: ...
def prune(
    transition: Floats,
    root_gc: float,
    parents: Ints,
    first: Ints,
    links: Ints,
    allowed: Floats,
    counts: Floats,
    gradient: bool,
    stop: bytearray,
) -> tuple[Floats, Floats, float]: ...
