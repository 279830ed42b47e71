"""The data as they were read: the letters of an alignment, or a table of counts."""
