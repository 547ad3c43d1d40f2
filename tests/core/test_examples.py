"""The examples in the library's pages and docstrings."""

import doctest
import inspect
import re
from datetime import timedelta
from pathlib import Path

import pytest

import slidematch

PAGES = ["library.md", "objectives.md"]
CLASSES = [slidematch.Matcher, slidematch.Dispatcher, slidematch.Matching, slidematch.Round]
PUBLIC = {
    f"{kind.__name__}.{name}": member
    for kind in CLASSES
    for name, member in inspect.getmembers(kind, inspect.isroutine)
    if not name.startswith("_") and not hasattr(tuple, name)
} | {name: getattr(slidematch, name) for name in ["Matcher", "Dispatcher", "Coded", "match"]}


def run_examples(name, text, names):
    test = doctest.DocTestParser().get_doctest(text, names, name, name, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert attempted
    assert not failed


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_of_a_page_run(page):
    text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
    run_examples(page, text.replace("```", ""), {})


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_call_has_an_example_that_runs(name):
    names = {name: getattr(slidematch, name) for name in slidematch.__all__}
    run_examples(name, inspect.getdoc(PUBLIC[name]), names | {"timedelta": timedelta})


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_call_describes_each_argument_and_its_errors(name):
    if arguments := set(inspect.signature(PUBLIC[name]).parameters) - {"self"}:
        described, has_errors, _ = inspect.getdoc(PUBLIC[name]).partition("\nRaises:")
        heads = re.findall(r"^    ([\w, ]+):", described.partition("\nArgs:")[2], re.MULTILINE)
        assert arguments == set(", ".join(heads).split(", "))
        assert has_errors
