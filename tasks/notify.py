"""Posting to the webhook. It is no task, so that it still works when Prefect's server does not."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

import httpx
from pydantic import SecretStr

from ..config.errors import DatabaseError
from ..config.logs import logger
from ..db.connection import connect
from ..db.write import outbox
from ..db.write.binary import storable
from ..ledger.runs.notices import from_json, message, with_untold, without_told
from ..ledger.runs.request import Request
from ..ledger.runs.summary import Summary

_TIMEOUT = 10


def notify(
    summary: Summary,
    request: Request,
    symbols: Collection[str],
    chosen: Callable[[Summary], Summary] = lambda summary: summary,
) -> None:
    """Post the run's news in one message, with whatever the outbox still holds of its symbols.

    `chosen` leaves out what is not to be told yet. Notices stay until the webhook has answered.
    """
    if not (url := request.settings.webhook_url):
        return
    owed, whole = [], summary
    if not any(isinstance(error, DatabaseError) for error in summary.errors):
        with suppress(DatabaseError):  # what the run itself has to say goes out in any case
            owed = outbox.owed(connect(), summary.profile, symbols)
            untold = [(from_json(text), is_latest) for _, is_latest, text in owed]
            whole = with_untold(without_told(summary, [day for day, _ in untold]), untold)
    if (body := message(chosen(whole), request.settings)) and (fault := _post(url, body)):
        summary.warnings.append(
            f"The webhook was not told ({fault}). Check webhook_url; the next run tries again."
        )
        logger.warning(summary.warnings[-1])
    elif owed:
        with suppress(DatabaseError):  # they are then told twice, which is the lesser fault
            outbox.told(connect(), [key for key, *_ in owed])


def _post(url: SecretStr, body: dict[str, Any]) -> str | None:
    """What went wrong, if anything. The address is a secret, and httpx's own messages hold it."""
    try:
        reply = httpx.post(url.get_secret_value(), json=storable(body), timeout=_TIMEOUT)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return type(error).__name__
    return None if reply.is_success else f"status {reply.status_code}"
