"""Views of the selected data set."""
