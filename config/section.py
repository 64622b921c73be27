"""The base of every group of settings."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict


class Section(BaseModel):
    """Frozen, and strict about unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def split_commas(value: Any) -> Any:
    """Let `a,b` stand for the list, as it must in a flag or an environment variable."""
    if isinstance(value, str):
        return [part.strip() for part in value.strip().strip("[]").split(",") if part.strip()]
    return value


_T = TypeVar("_T")
CommaList = Annotated[tuple[_T, ...], BeforeValidator(split_commas)]
