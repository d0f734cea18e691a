"""The error that means "change what you asked for", as opposed to a fault in neurolab."""

MAX_ARRAY_BYTES = 2**30


class InputError(ValueError):
    """Bad input. The message names the cause and the fix; the command prints it alone."""


def require_size(what: str, size_in_bytes: float, fix: str) -> None:
    """Refuse an array past the size limit before it is allocated."""
    if size_in_bytes > MAX_ARRAY_BYTES:
        raise InputError(
            f"{what} would take {size_in_bytes / 2**30:,.1f} GiB, "
            f"and the limit is {MAX_ARRAY_BYTES / 2**30:g} GiB. {fix}"
        )
