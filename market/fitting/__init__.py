"""Fitting a profile's models to a day's market: a global search, then a regularised solve."""
