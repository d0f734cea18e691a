"""pydantic's complaints, reworded to name the key and the fix."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from neurolab._core.own_code import OwnCodeError


def explain_values(
    errors: Sequence[Mapping[str, Any]], values: Mapping[str, Any], manual: str
) -> str:
    """One line for each bad key. The `manual` is what lists the keys, such as "--help"."""
    complaints: dict[str, list[str]] = {}
    for error in errors:
        if isinstance(cause := error.get("ctx", {}).get("error"), OwnCodeError):
            return str(cause)
        key, value = _locate(error["loc"], values)
        if error["type"] == "unexpected_keyword_argument":
            complaints[key] = [f"there is no such key; {manual} lists the keys"]
            continue
        subject = key if isinstance(value, Mapping) else f"{key}={value}"
        complaint = re.sub(r"^(Value error, |Input )", "", error["msg"])
        if error["type"] == "missing":
            complaint = "a value is missing"
        if error["type"] == "dataclass_type":
            complaint = (
                f"this is a group of keys, so set one of them, as {key}.KEY=VALUE (see {manual})"
            )
        if error["type"] == "tuple_type":
            complaint = "should be a list in brackets, as [a,b]"
        complaints.setdefault(subject, []).append(complaint)
    return "\n".join(
        f"{key}: {', or '.join(said)}.".removeprefix(": ") for key, said in complaints.items()
    )


def _locate(path: Sequence[str | int], values: Any) -> tuple[str, Any]:
    """The user's key and its value. pydantic's path also names union members and list places."""
    parts = []
    for part in path:
        if isinstance(values, Mapping) and part in values:
            parts.append(str(part))
            values = values[part]
    return ".".join(parts), values
