from ..arrays import Floats
from ..model import Parameters

def nodes(
    parameters: Parameters, n_loci: int, information: float, evidence: Floats, fine: bool
) -> Floats: ...
