"""A solution shows itself in a notebook."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest


def test_the_table_holds_the_functions_and_keeps_text_as_text(paper_solution):
    page = ElementTree.fromstring(replace(paper_solution, theory="<b>&")._repr_html_())
    names = [x.text for x in page.iter("th")]
    last = [float(x.text) for x in list(page.iter("tr"))[-1]]
    assert names[:2] == ["p", "D"] and last[0] == 1
    assert last[1:] == pytest.approx([paper_solution[x](1.0) for x in names[1:]], rel=1e-5)
    assert page.find("p").text.startswith("Solution of <b>&: ")
