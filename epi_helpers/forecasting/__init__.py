"""Quantile forecasts of weekly totals: history -> members -> ensemble -> scores. docs/forecasting.md has the method."""
