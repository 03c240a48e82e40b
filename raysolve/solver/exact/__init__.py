"""Checks on the search that share only the physics with it: a MINLP for Bonmin, and a solver that proves."""
