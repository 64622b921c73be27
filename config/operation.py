"""Settings for running unattended."""

from pydantic import Field, SecretStr

from .section import CommaList, Section


class Operation(Section):
    """What to run each evening, and whom to tell."""

    symbols: CommaList[str] = ()
    webhook_url: SecretStr | None = None
    alert_move: float = Field(1.0, gt=0)
