"""The compiled engine. Importing a module of this package loads Numba."""
