"""Step 2: the grid as columns, each known by its heading and its cells. `header.table` is the way in."""
