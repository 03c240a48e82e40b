"""Split, removal, insertion, local search and annealing, compiled."""
