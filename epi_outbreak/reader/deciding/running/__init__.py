"""Whether the counts are new ones or running totals."""
