"""Quantile forecasts of weekly totals: plans -> recent reports -> members and seasons -> ensemble -> tables.

docs/toolkit/forecasting.md has the method.
"""
