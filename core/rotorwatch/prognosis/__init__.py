"""Remaining life: distributions, forecasting methods, fusion, priors and scoring."""
