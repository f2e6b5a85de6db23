"""Step 1: a file's bytes as a grid of cells. `cells.load` is the way in."""
