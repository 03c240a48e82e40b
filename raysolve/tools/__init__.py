"""The tools around the solver: the work behind each command."""
