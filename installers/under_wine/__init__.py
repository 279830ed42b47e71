"""The parts of installers/wine.py, which builds and tests the Windows app on Linux."""
