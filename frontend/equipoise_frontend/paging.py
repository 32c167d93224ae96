"""Sort and page a table, without counting all rows of a long one."""

from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest

PAGE_ROWS = 50
_PAGES_AHEAD = 200


class _Pages(Paginator):
    """Counts no further than `most` rows."""

    def __init__(self, shown: Any, per_page: int, *, rows: QuerySet, most: int) -> None:
        super().__init__(shown, per_page)
        self._rows, self._most = rows, most

    @cached_property
    def count(self) -> int:
        return self._rows.order_by().values("pk")[: self._most].count()

    @property
    def has_more(self) -> bool:
        return self.count == self._most


def paged(request: HttpRequest, table: tables.Table) -> tables.Table:
    """Sorted and paged as the address says. A page size in the address is not followed."""
    table.order_by = request.GET.getlist("sort") or table.order_by
    asked = request.GET.get("page", "")
    number = int(asked) if asked.isdecimal() and len(asked) < 9 else 1
    most = (number // _PAGES_AHEAD + 1) * _PAGES_AHEAD * PAGE_ROWS
    table.paginate(_Pages, PAGE_ROWS, rows=table.data.data, most=most)
    table.page = table.paginator.get_page(max(number, 1))
    table.page.records = list(table.page.object_list.data)
    return table
