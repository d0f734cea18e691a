import re
import runpy
import shlex
import subprocess

import hydra
import pytest

from helpers import COMMAND, ROOT
from neurolab.cli.addresses import as_choices
from neurolab.cli.arguments import of_first_job, prepared
from neurolab.cli.command import CONF

PAGES = {page: page.read_text("utf-8") for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def commands_of(text):
    found = re.findall(r"(?m)(?:^|`)python scripts/run\.py ([^`\n]*)", text.replace("\\\n", ""))
    return [shlex.split(line, comments=True) for line in found]


def first_job(arguments):
    """With the sweeper's own keys, which --help leaves out."""
    return [*of_first_job(arguments), *(one for one in arguments if one.startswith("hydra"))]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in PAGES[p]], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = commands_of(PAGES[page]) if page.stem == "tutorial" else ()
    for arguments in commands:
        subprocess.run([*COMMAND, *arguments], check=True, capture_output=True)
    examples = re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL)
    assert examples
    exec(compile("\n".join(examples), page, "exec"), {})


def test_links_between_pages_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), f"{page.name} links to {target}"
            headings = re.findall(r"^#+ (.*)", PAGES.get(path, ""), re.MULTILINE)
            anchors = {re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings}
            assert anchor in {"", *anchors}, f"{page.name} links to {target}#{anchor}"


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((docs/.*?)\)", PAGES[ROOT / "README.md"], re.MULTILINE)
    assert {ROOT / name for name in listed} == {*ROOT.glob("docs/*.md")}


@pytest.mark.slow
def test_every_command_names_real_keys_and_choices():
    for arguments in (one for text in PAGES.values() for one in commands_of(text)):
        keys = [one for one in arguments if "=" in one and not re.search(r"=[A-Z]$", one)]
        keys = prepared(keys)
        with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
            assert "experiment" in hydra.compose("config", as_choices(first_job(keys)))


def test_the_reference_pages_are_current():
    for path, page in runpy.run_path(ROOT / "scripts/reference.py")["pages"]().items():
        assert PAGES[path] == page, "run scripts/reference.py"


def test_a_circuit_and_a_task_each_take_under_forty_lines():
    page = PAGES[ROOT / "docs/your_own.md"]
    circuit, task, _ = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert max(circuit.count("\n"), task.count("\n")) < 40
