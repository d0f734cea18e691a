"""Write docs/configuration.md from conf/, and docs/api.md from the public names."""

import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import neurolab

ROOT = Path(__file__).parents[1]
GROUPS = (
    *("experiment", "shared", "model", "model/spiking", "task", "task/world", "optimizer"),
    *("lesion", "attribution", "connectivity", "launcher", "preset"),
)
PLUMBING = re.compile(r"^# @package.*\n|^(defaults|name|experiment):.*\n(  .*\n)*", re.MULTILINE)
HEADINGS = {
    "shared": "Keys that several experiments share",
    "model/spiking": "Keys of model=izhikevich",
    "task/world": "Keys of the tasks",
}
TITLES = {
    "shared/lab": "The lab",
    "shared/network": "Under `network.`",
    "shared/read": "Under `read.`",
    "model/spiking/body": "In a body",
    "model/spiking/none": "With `task=spontaneous`",
    "task/world/decision": "`perceptual_decision` and `context_decision`",
    "task/world/episodes": "`gym`",
    "task/world/match": "`delayed_match`",
    "task/world/falling": "`affordance`, `size` and `multi`",
    "task/world/gaze": "`fixation`",
    "task/world/grid": "`foraging`",
    "task/world/nodes": "`density` and `synchronization`",
    "task/world/none": "`spontaneous`",
}


def configuration() -> Iterator[str]:
    yield "# Configuration"
    yield (
        "Choose with `group=choice`, and set a key with `key=value`. A choice's keys go under its\n"
        "group, as in `optimizer.generations=100`; those of an experiment stand alone. Some\n"
        "defaults depend on other choices (`conf/tuning/`), so add `--help` to a command to see\n"
        "its own. `scripts/reference.py` writes this page from `conf/`."
    )
    common = (ROOT / "conf/config.yaml").read_text("utf-8").partition("# The run claims")[0]
    yield f"## Every experiment\n\n```yaml\n{PLUMBING.sub('', common).strip()}\n```"
    for group in GROUPS:
        yield f"## {HEADINGS.get(group, group)}"
        for file in sorted((ROOT / "conf" / group).glob("*.yaml")):
            text = PLUMBING.sub("", file.read_text("utf-8")).strip()
            title = TITLES.get(f"{group}/{file.stem}", f"`{group}={file.stem}`")
            if any(not line.startswith("#") for line in text.splitlines()):
                yield f"{title}\n\n```yaml\n{text}\n```"
            elif text:
                yield f"{title}: {text.replace('# ', '')}"


def api() -> Iterator[str]:
    yield "# Python API"
    yield (
        "These are all the public names. They keep working in later releases, as do the\n"
        "documented attributes and methods of what they return; anything else may change.\n"
        "`help(name)` gives arguments and shapes, and [Python](python.md) has examples.\n"
        "Bad input raises a `ValueError`, mostly `neurolab.InputError`. `scripts/reference.py`\n"
        "writes this page from the docstrings."
    )
    top = [(name, getattr(neurolab, name)) for name in neurolab.__all__]
    yield "## `neurolab`"
    yield _table(_row(name, thing) for name, thing in top if callable(thing))
    for package in (thing for _, thing in top):
        if inspect.ismodule(package):
            rows = (_row(name, getattr(package, name)) for name in package.__all__)
            yield f"## `{package.__name__}`\n\n{package.__doc__}"
            yield _table(rows)


def _table(rows: Iterable[str]) -> str:
    return "\n".join(["| Name | What it is |", "|---|---|", *rows])


def _row(name: str, thing: object) -> str:
    summary = (thing.__doc__ or "").partition("\n\n")[0]
    if inspect.isfunction(thing):
        parameters = inspect.signature(thing).parameters.values()
        needed = [
            f"*{one.name}" if one.kind is one.VAR_POSITIONAL else one.name
            for one in parameters
            if one.default is one.empty and one.kind is not one.VAR_KEYWORD
        ]
        name += f"({', '.join(needed + ['…'] * (len(needed) < len(parameters)))})"
    elif not inspect.isclass(thing):
        summary = f"`{thing}`".replace("typing.", "")
    escaped = " ".join(summary.split()).replace("|", "\\|")
    return f"| `{name}` | {escaped} |"


def pages() -> dict[Path, str]:
    return {
        ROOT / f"docs/{write.__name__}.md": "\n\n".join(write()) + "\n"
        for write in (configuration, api)
    }


if __name__ == "__main__":
    for path, page in pages().items():
        path.write_text(page, "utf-8")
