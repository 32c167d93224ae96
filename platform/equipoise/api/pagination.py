from rest_framework.pagination import CursorPagination


class Pages(CursorPagination):
    """Oldest first. A cursor neither skips nor repeats rows while others upload."""

    ordering = ("created_at", "id")
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 1000
