"""Reading files, choosing sites, assigning sequences to loci."""
