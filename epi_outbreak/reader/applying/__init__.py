"""Step 4: the chosen reading, applied. `table.read` takes a file through all five steps."""
