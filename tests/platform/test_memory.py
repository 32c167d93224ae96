import gc
import mmap
import sys

import pytest
from django.db import connection

from equipoise import memory


@pytest.mark.parametrize("taken_mb", [1, 40])
def test_only_a_request_that_took_much_memory_gives_up_its_connection(
    django_db_setup, django_db_blocker, taken_mb
):
    def application(environ, start_response):
        connection.ensure_connection()
        pages = mmap.mmap(-1, taken_mb << 20)
        for _ in range(taken_mb):
            pages.write(bytes(1 << 20))
        return [pages]

    with django_db_blocker.unblock():
        connection.ensure_connection()
        assert len(memory.tidied(application)({}, None)[0]) == taken_mb << 20
        assert (connection.connection is None) == (taken_mb == 40 and sys.platform == "linux")


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_the_collector_is_as_before_whichever_of_two_requests_ends_first(order):
    before, requests = gc.get_threshold(), [memory.seldom_collected() for _ in order]
    for request in requests:
        request.__enter__()
    assert gc.get_threshold()[0] > before[0]
    for at in order:
        requests[at].__exit__(None, None, None)
    assert gc.get_threshold() == before
