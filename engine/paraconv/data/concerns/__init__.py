"""Signs that data were read rightly, but are not one aligned sequence of each copy. See docs/concerns.md."""
