"""Compiles the methods of classes with Numba, into the functions that the step loop calls."""
