"""Talk to an Equipoise server."""

from typing import Any

import requests
from requests.adapters import HTTPAdapter, Retry

from equipoise_analysis.errors import DataError


class Server:
    def __init__(self, url: str, token: str) -> None:
        self._url, self._session = url.rstrip("/"), requests.Session()
        self._session.headers["Authorization"] = f"Bearer {token.strip()}"
        retries = Retry(total=3, backoff_factor=0.5, status_forcelist=(502, 503, 504), allowed_methods=None)
        self._session.mount(self._url, HTTPAdapter(max_retries=retries))

    def call(self, method: str, route: str, **options: Any) -> Any:
        try:
            response = self._session.request(
                method, f"{self._url}/api/v1/{route}", timeout=(10, 600), allow_redirects=False, **options
            )
        except (requests.RequestException, UnicodeError) as error:
            raise DataError(
                f"{self._url} cannot be reached ({type(error).__name__}). Run the same command again to "
                "resume."
            ) from error
        if response.status_code == 204:
            return None
        try:
            body = response.json()
        except ValueError:
            raise DataError(
                f"{self._url} answered {response.status_code}, and not as Equipoise does. Check --url."
            ) from None
        if not response.ok:
            raise DataError(f"The server refused: {_flat(body)}")
        return body


def _flat(body: Any) -> str:
    if isinstance(body, dict | list):
        return " ".join(map(_flat, body.values() if isinstance(body, dict) else body))
    return str(body)
