"""The steps of a day: pull, validate, curve, calibrate, store."""

from ..config.environment import switch_telemetry_off

switch_telemetry_off()
