"""Prefect flows: the order of a day's steps, and nothing else."""
