"""A mistake in a parameter names the line that declares it."""

import pytest

from feynkern import RulesError
from feynkern.graphs import derive


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('x = parameter("error", 1)', "reserved"),
        ('xs = [parameter("a b", 1)]', "single word"),
        ('x = parameter("g", 2)', "declared twice"),
    ],
)
def test_the_line_is_named(line, cause, edit):
    rules = edit(extra=f"{line}\n")
    with pytest.raises(RulesError, match=f"line {len(rules.read_text().splitlines())}: .*{cause}"):
        derive(rules)
