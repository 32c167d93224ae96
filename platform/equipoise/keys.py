"""Digests that only the holder of the installation's key can make."""

import hmac
import json
from typing import Any

from django.conf import settings


def keyed(purpose: str, *parts: Any) -> str:
    message = json.dumps([purpose, *parts], default=str)
    return hmac.new(settings.INSTALLATION_KEY.encode(), message.encode(), "sha256").hexdigest()
