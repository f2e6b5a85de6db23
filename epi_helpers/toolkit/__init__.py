"""The tools for one's own outbreak. They may import the rest of the package, which loads them only on demand."""
