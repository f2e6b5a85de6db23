"""Counts and a model in, estimates out."""
