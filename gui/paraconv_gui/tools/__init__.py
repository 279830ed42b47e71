"""Views that need no data set."""
