"""Logs hold no participant data."""

import logging
import re
import traceback
from typing import Any

_SECRET_PATH = re.compile(r"(/accounts/(?:welcome|password/reset/key)/)\S+")


class PrivateFormatter(logging.Formatter):
    """An exception's message may quote someone's data, so only its type and frames are written."""

    def format(self, record: logging.LogRecord) -> str:
        record.exc_text = None
        if record.exc_info and record.name.startswith("celery"):
            record.msg, record.args = "A task raised an exception.", None
        return _SECRET_PATH.sub(r"\1…", super().format(record))

    def formatException(self, ei: Any) -> str:
        lines, error, seen = [], ei[1], set()
        while error and id(error) not in seen:
            seen.add(id(error))
            code = (
                getattr(error, "sqlstate", None)
                or getattr(error, "sqlite_errorname", None)
                or getattr(error, "errno", None)
            )
            name = f"{type(error).__module__}.{type(error).__qualname__}" + (f" ({code})" if code else "")
            lines += [
                "Traceback (most recent call last):\n",
                *traceback.format_tb(error.__traceback__),
                f"{name}\n",
            ]
            error = error.__cause__ or error.__context__
        return "".join(lines).rstrip()
