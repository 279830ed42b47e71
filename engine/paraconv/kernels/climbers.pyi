from ..arrays import Floats, Ints

class Climbers:
    points: Floats
    height: Floats
    log_p: Floats
    score: Floats
    information: Floats
    rows: Ints
    trials: Floats
    def __init__(self, regions: Floats, starts: Floats, weights: Floats, least_gain: float) -> None: ...
    def advance(self, log_p: Floats, slopes: Floats) -> int: ...

def bounds(regions: Floats, point: Floats) -> Floats: ...
def directions(regions: Floats, point: Floats, score: Floats) -> Floats: ...
