"""Whatever the manual points to is there."""

import re

import pytest

from slidematch_consumer.cli.reference import reference
from testkit.deployment import ROOT, page

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)


def prose(path):
    return re.sub(r"```.*?```", "", path.read_text(), flags=re.DOTALL)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_to_a_file_and_a_heading(path):
    broken = []
    for link in re.findall(r"\]\((?!https?:)(.*?)\)", prose(path)):
        name, _, anchor = link.partition("#")
        target = path.parent / name if name else path
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_links_every_page():
    linked = set(re.findall(r"\]\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text()))
    assert linked == {path.name for path in (ROOT / "docs").glob("*.md")}


def test_every_flag_in_a_command_that_the_manual_shows_exists():
    commands = re.findall(r"\bslidematch [a-z]+ [^`|#\n]*", "".join(p.read_text() for p in PAGES))
    shown = set(re.findall(r" --(?:no-)?([a-z-]+)", " ".join(commands)))
    assert "window" in shown
    assert shown - {"help"} <= set(re.findall(r"--(?:no-)?([a-z-]+)", reference()))


def test_the_architecture_names_real_files_and_every_folder():
    packages = [ROOT / "consumer" / "slidematch_consumer", ROOT / "core" / "slidematch"]
    real = [f"{p}{'/' * p.is_dir()}" for top in [*packages, ROOT / "tests"] for p in top.rglob("*")]
    named = set(re.findall(r"`([\w/]+(?:/|\.py))`", page("architecture")))
    is_real = [name for name in named if any(f"/{name}" in path for path in real)]
    assert set(is_real) == named
    folders = [p.parent for top in [*packages, packages[0] / "kafka"] for p in top.glob("*/*.py")]
    assert {f"{folder.name}/" for folder in folders} <= named
