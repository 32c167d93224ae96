"""The embedded Celery broker: a folder with one file for each message.

Kombu's own folder transport lets a reader see a half-written message and then stops, and its SQL transport
polls once a second. Here a message appears and is taken by an atomic rename. Losing one is harmless, since
the sweep wakes workers again.
"""

import json
import time
import uuid
from collections import deque
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import virtual

_LONGEST_WAIT_S = 0.2


class Channel(virtual.Channel):
    def __init__(self, connection: Any, **options: Any) -> None:
        super().__init__(connection, **options)
        self._listed: dict[str, deque[Path]] = {}

    def _folder(self, queue: str) -> Path:
        folder = Path(self.connection.client.transport_options["folder"], queue)
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _put(self, queue: str, message: dict, **options: Any) -> None:
        draft = self._folder(queue) / f"{time.time_ns()}-{uuid.uuid4().hex}.draft"
        draft.write_text(json.dumps(message))
        draft.rename(draft.with_suffix(".json"))

    def _get(self, queue: str, timeout: float | None = None) -> dict:
        if not self._listed.get(queue):
            self._listed[queue] = deque(sorted(self._folder(queue).glob("*.json")))
        while self._listed[queue]:
            path = self._listed[queue].popleft()
            taken = path.with_suffix(".taken")
            try:
                text = path.rename(taken).read_text()
                taken.unlink()
                return dict(json.loads(text))
            except (FileNotFoundError, ValueError):
                continue  # Another worker took it, or a power cut emptied it.
        raise Empty

    def _size(self, queue: str) -> int:
        return len(list(self._folder(queue).glob("*.json")))

    def _purge(self, queue: str) -> int:
        messages = list(self._folder(queue).glob("*.json"))
        for path in messages:
            path.unlink(missing_ok=True)
        return len(messages)


class Transport(virtual.Transport):
    Channel = Channel
    polling_interval = 0.05
    driver_type = driver_name = "spool"
    # Exchanges and their bindings are kept for the whole process, as in Kombu's other local transports.
    global_state = virtual.BrokerState()

    def __init__(self, client: Any, **options: Any) -> None:
        super().__init__(client, **options)
        self.state = self.global_state

    def drain_events(self, connection: Any, timeout: float | None = None, **options: Any) -> None:
        """Hand control back often, as the worker notices a request to stop only in between."""
        super().drain_events(connection, timeout=min(timeout or _LONGEST_WAIT_S, _LONGEST_WAIT_S))
