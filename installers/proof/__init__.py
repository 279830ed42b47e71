"""The parts of installers/prove.py, which uses an installed paraconv as a new user would."""
