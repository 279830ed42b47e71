"""Examples, icons and the manual that ship with paraconv."""
