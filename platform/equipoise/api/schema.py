"""What the OpenAPI schema says of errors, which is the same for every route."""

from typing import Any

_REASONS = {
    "401": "The token is missing, revoked or expired.",
    "403": "Your role or your token does not allow this.",
    "404": "There is no such row at your sites.",
    "503": "The database cannot be reached.",
}
_ON_CHANGES = {
    "409": "Someone else changed the row first.",
    "415": "The body's media type is not one of those listed.",
    "507": "The server has no space left.",
}
_SCHEMAS = {
    "Error": {"type": "object", "properties": {"detail": {"type": "string"}}, "required": ["detail"]},
    "Invalid": {
        "type": "object",
        "description": "Messages by field, or else in `non_field_errors` or `detail`.",
        "additionalProperties": {},
    },
}


def add_errors(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    result["components"]["schemas"] |= _SCHEMAS
    for route in result["paths"].values():
        for method, operation in route.items():
            reasons = _REASONS | ({} if method == "get" else _ON_CHANGES)
            operation["responses"] |= {"400": _answer("The request cannot be used.", "Invalid")} | {
                status: _answer(reason, "Error") for status, reason in reasons.items()
            }
    return result


def _answer(description: str, name: str) -> dict[str, Any]:
    schema = {"$ref": f"#/components/schemas/{name}"}
    return {"description": description, "content": {"application/json": {"schema": schema}}}
