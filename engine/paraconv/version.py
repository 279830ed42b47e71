"""The release number and the citation, in a module that imports nothing else."""

VERSION = "1.3.0"
CITATION = (
    "Mano S (2013). Ancestral graph with bias in gene conversion. Journal of Applied Probability 50(1): "
    "239–255. doi:10.1239/jap/1363784436"
)
