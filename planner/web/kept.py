"""Each tab's work, kept by the server under a key in the tab's address, so a reload finds it."""

import secrets
import threading
import time

from planner.reports.render.language import Language
from planner.web.session import Session

KEPT_SECONDS = 7 * 24 * 3600
MOST_KEPT = 30

_lock = threading.Lock()
_sessions: dict[str, tuple[Session, float]] = {}  # The one last used comes last.


def find(key: str, lang: Language) -> tuple[str, Session]:
    """The work under this key, or else new work under a new key."""
    with _lock:
        _drop_old()
        found = _sessions.get(key)
    if found is None:
        key = secrets.token_urlsafe(16)
    session = found[0] if found else Session(lang)
    keep(key, session)
    return key, session


def keep(key: str, session: Session) -> None:
    with _lock:
        _sessions.pop(key, None)
        _sessions[key] = session, time.time()


def _drop_old() -> None:
    """Over the limit, sessions with no work in them go first."""
    for key, (_, used) in list(_sessions.items()):
        if time.time() - used > KEPT_SECONDS:
            del _sessions[key]
    ranked = sorted(_sessions, key=lambda key: _sessions[key][0].holds_work)
    for key in ranked[:-MOST_KEPT]:
        del _sessions[key]
