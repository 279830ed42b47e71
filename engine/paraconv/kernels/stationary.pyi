from ..arrays import Floats

def log_probabilities(
    system: object,
    readout: object,
    points: Floats,
    log_p: Floats,
    rounding: Floats,
    slopes: Floats | None,
    stop: bytearray,
) -> None: ...
