"""report.html: one file, with no scripts and nothing fetched. All text is escaped."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import jinja2

from neurolab._core.plain import flatten
from neurolab._core.tables import Table, display


@dataclass(frozen=True)
class Picture:
    name: str  # the stem of its file under figures/
    png: bytes
    title: str
    caption: str

    @property
    def data_url(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


@dataclass(frozen=True)
class Links:
    targets: Mapping[str, str]  # relative paths, by their labels


Block: TypeAlias = str | Table | Picture | Links
Blocks: TypeAlias = list[Block]


@dataclass(frozen=True)
class Section:
    """`blocks` are paragraphs, tables, pictures and links, in reading order."""

    title: str
    blocks: Sequence[Block]
    folded: bool = False

    @property
    def pictures(self) -> list[Picture]:
        return [block for block in self.blocks if isinstance(block, Picture)]


class Page(NamedTuple):
    title: str
    lead: str
    sections: Sequence[Section]

    def with_settings(self, settings: Mapping[str, Any], results: Mapping[str, Any]) -> "Page":
        """The page, closed by the keys of its run and by the engine and versions in `results`."""
        used = {"engine used": results["engine"], "versions": results["versions"]}
        values = flatten({**settings, **used}, ".")
        rows = [(key, "null" if value is None else str(value)) for key, value in values.items()]
        section = Section("Settings", [Table(("key", "value"), rows)], folded=True)
        return self._replace(sections=[*self.sections, section])

    def files(self) -> dict[str, str | bytes]:
        """Its figures and then report.html, by their paths in a run folder."""
        files: dict[str, str | bytes] = {}
        for section in self.sections:
            for picture in section.pictures:
                stem = re.sub(r"[^\w-]", "_", picture.name)  # it may hold a user's name for a task
                files[f"figures/{stem}.png"] = picture.png
        files["report.html"] = render_page(*self)
        return files


def render_page(title: str, lead: str, sections: Sequence[Section]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("neurolab.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["display"] = display
    templates.tests["table"] = lambda block: isinstance(block, Table)
    templates.tests["links"] = lambda block: isinstance(block, Links)
    return templates.get_template("page.html").render(title=title, lead=lead, sections=sections)
