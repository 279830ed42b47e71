"""The commands that are not in `analyses.registry`."""

from . import genealogy, inspect, likelihood, moran, percolation, self_test, simulate, theory

# The commands that analyse no data of the user's, or only look at them.
OTHER_COMMANDS = {
    "inspect": (inspect.register, "show what is in a file and which sites a fit would use"),
    "likelihood": (likelihood.register, "compute the likelihood of the AT/GC counts at one site"),
    "simulate": (simulate.register, "write a simulated alignment"),
    "genealogy": (
        genealogy.register,
        "simulate random genealogies and ancestral bias graphs (not phylogenies)",
    ),
    "percolation": (percolation.register, "simulate the model gene by gene, as a percolation diagram"),
    "moran": (moran.register, "simulate a finite population under a Moran model"),
    "theory": (theory.register, "compute fixation probabilities and other analytic results of the model"),
    "self-test": (self_test.register, "check that this installation gives known values"),
}
