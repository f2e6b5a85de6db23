"""Quantile forecasts of weekly totals: plans -> recent reports -> trends, skill and seasons -> ensemble -> tables.

docs/outbreak/forecasting.md has the method.
"""
