"""Prefect flows: the order of a day's steps, and nothing else."""

from ..config.environment import prepare_environment

prepare_environment()
