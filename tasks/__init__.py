"""The Prefect tasks: pull, prepare, calibrate, store and publish."""

from ..config.environment import prepare_prefect

prepare_prefect()
