"""Which column holds the counts, and what its cells mean."""
