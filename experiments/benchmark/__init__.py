"""Measures arpdc beside other solvers: `make benchmark` for speed, `make suite` for reliability."""
