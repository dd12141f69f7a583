from itertools import combinations

import pytest


@pytest.fixture
def schedule():
    """Jobs on one machine, in the constraint language: hard to refute if `slack` is negative."""

    def text(count, slack):
        lengths = [2 + index * 7 % 5 for index in range(count)]
        horizon = sum(lengths) + slack
        lines = [f"int s{i} in [0, {horizon - length}];" for i, length in enumerate(lengths)]
        for (i, p), (j, q) in combinations(enumerate(lengths), 2):
            lines.append(f"s{i} + {p} <= s{j} or s{j} + {q} <= s{i};")
        return "\n".join(lines)

    return text
