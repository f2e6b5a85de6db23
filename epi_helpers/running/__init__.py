"""Running notebooks and batches, and publishing what they make."""
