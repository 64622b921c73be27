"""The settings that a flow gets from the command line."""

import os

import typer


def checked_overrides(
    profile: str | None, models: str | None, assignments: list[str] | None
) -> list[str]:
    """The flags as `key=value`, refused now if they are wrong.

    An address may hold a secret, and Prefect stores a flow's parameters. So such a setting goes
    by the environment instead.
    """
    from ..config.settings import environment_name, load_settings, profile_warning
    from ..market.fitting.options import check_models

    overrides = [*(assignments or ()), *([f"models={models}"] if models is not None else [])]
    settings = load_settings(profile, overrides)
    check_models(settings)
    if warning := profile_warning(settings.profile):
        typer.echo(f"Note: {warning}", err=True)
    for key, _, value in (text.partition("=") for text in overrides if "://" in text):
        os.environ[environment_name(key)] = value
    return [text for text in overrides if "://" not in text]
