"""Past each limit the refusal is ours, and comes before the memory is taken."""

import re

import pytest
from capped import run_capped


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("limits")


@pytest.fixture(scope="module")
def outcomes(folder):
    return run_capped("oversized", "outcomes", folder)


@pytest.mark.parametrize("group", ["studies", "grids", "records", "shots", "code"])
def test_what_is_refused_is_named(outcomes, group):
    assert outcomes[group]
    assert [(words, said) for words, said in outcomes[group] if not re.search(words, said)] == []


def test_no_pickle_is_run(outcomes, folder):
    assert not (folder / "ran").exists()
