"""JSON, with one line for each value."""

import json


def json_line(value: object, *, plain: bool) -> str:
    """Return one line of JSON, in ASCII if it must be `plain` or could not be shown as it is."""
    text = json.dumps(value, ensure_ascii=plain, check_circular=False)
    return (text if text.isprintable() else json.dumps(value)) + "\n"
