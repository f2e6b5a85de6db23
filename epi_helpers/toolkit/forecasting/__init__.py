"""Quantile forecasts of weekly totals: plans -> recent reports -> trends, skill and seasons -> ensemble -> tables.

docs/toolkit/forecasting.md has the method.
"""
