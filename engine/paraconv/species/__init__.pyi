from .results import SpeciesFit as SpeciesFit
