"""Ruin and recreate under annealing, on counts of parties per stop."""
