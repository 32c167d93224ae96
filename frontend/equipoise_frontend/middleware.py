from django.http import HttpRequest, HttpResponse
from django_htmx.http import HttpResponseClientRedirect

from equipoise.middleware import Handler


def whole_page_redirects(get_response: Handler) -> Handler:
    """Make htmx follow a redirect with the whole page, so that a login form never lands inside a table."""

    def respond(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        if getattr(request, "htmx", False) and response.status_code == 302:
            return HttpResponseClientRedirect(response["Location"])
        return response

    return respond
