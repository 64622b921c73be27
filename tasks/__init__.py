"""The steps of a day: pull, validate, curve, calibrate, store."""
