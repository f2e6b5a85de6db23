"""Step 3: each guess, held against the file's numbers. `reading.decide` takes them in turn, a folder for each."""
