"""Fits the numbers of the fit to characters whose joints are known. docs/training.md gives the method."""
