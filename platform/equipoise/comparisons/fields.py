"""A JSON column for documents of many megabytes."""

import json
from contextlib import suppress
from typing import Any

import orjson
from django.db import models


class LongJSONField(models.JSONField):
    """Kept as text, which PostgreSQL stores in a quarter of the time. No query can look inside it."""

    def get_internal_type(self) -> str:
        return "TextField"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> Any:
        # It refuses some of what users may have stored, such as an integer of more than 64 bits.
        with suppress(orjson.JSONEncodeError):
            return orjson.dumps(value).decode()
        return json.dumps(value)
