"""Signs that data were read correctly, but are not one aligned sequence of each copy. See docs/concerns.md.

Sequences count as unaligned if two have the same run of 12 bases in different columns and do not match there, or
differ at over 62% of their bases. A file holds only variable columns if almost none is constant although at least
ten differ in only one sequence. Untranslated ends are nine or more non-coding bases beside an open reading frame,
where neither the opposite strand nor another genetic code explains the sequences better.
"""
