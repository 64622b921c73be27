"""Fitting a model to a day with too few expiries to tell all of its parameters."""
