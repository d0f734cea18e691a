"""An HDF5 file can point into any other file on the machine. Such pointers are never followed."""

from typing import Any

from neurolab._core.errors import InputError


def text_of(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def is_stored_elsewhere(dataset: Any) -> bool:
    return bool(dataset.external or dataset.is_virtual)


def require_self_contained(file: Any) -> None:
    """For a file that is handed to a library, which would follow its links."""
    import h5py

    def outside(name: str, link: Any) -> str | None:
        if isinstance(link, h5py.ExternalLink):
            return name
        is_dataset = isinstance(link, h5py.HardLink) and isinstance(file[name], h5py.Dataset)
        return name if is_dataset and is_stored_elsewhere(file[name]) else None

    name = file.visititems_links(outside)
    if name is not None:
        raise InputError(
            f"its {name} is a link to another file, and such links are not followed. "
            "Give that file, or save a copy that holds the data itself."
        )
