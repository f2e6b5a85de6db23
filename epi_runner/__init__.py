"""Running the notebooks, singly and in sweeps; checking their outputs; and making their pages."""
