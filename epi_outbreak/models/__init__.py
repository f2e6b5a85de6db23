"""Pure mathematics, one module a curve."""
