"""The panel of a fit's settings, and the parts of it that the tools use too."""
