"""Step 5: the result, held against the file. It knows nothing of how the reading was guessed."""
