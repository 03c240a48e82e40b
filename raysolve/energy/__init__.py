"""Compiled leg and route evaluation: the one home of the physics."""
