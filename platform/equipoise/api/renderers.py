from contextlib import suppress
from typing import Any

import orjson
from rest_framework.renderers import JSONRenderer


class Json(JSONRenderer):
    """A page of trials has 30,000 numbers, which orjson writes ten times as fast."""

    def render(
        self, data: Any, accepted_media_type: str | None = None, renderer_context: Any = None
    ) -> bytes:
        if data is not None and not self.get_indent(accepted_media_type or "", renderer_context or {}):
            # It refuses some of what users may have stored, such as an integer of more than 64 bits.
            with suppress(orjson.JSONEncodeError):
                return orjson.dumps(data, self.encoder_class().default, orjson.OPT_PASSTHROUGH_DATETIME)
        return super().render(data, accepted_media_type, renderer_context)
