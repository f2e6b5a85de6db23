"""The outlook: waves of weekly totals, whether their peak has passed, their totals, and growth and R from counts."""
