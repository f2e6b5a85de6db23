"""Which region each row belongs to, and which of a region's parts add up."""
