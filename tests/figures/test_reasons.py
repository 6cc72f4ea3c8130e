"""Every reason for rejection in the source is explained, and the report shows the explanations."""

import ast
import re
from fnmatch import filter as matching

import pandas as pd
import pytest
import yaml
from made_results import AWKWARD, TEMPLATES

from jointinv_core.figures.common.rejections import rejections

CORE = TEMPLATES.parents[1] / "jointinv_core"
SOURCES = {path: path.read_text("utf-8") for path in CORE.rglob("*.py")}
MEANINGS = yaml.safe_load((TEMPLATES / "reasons.yaml").read_text("utf-8"))


def phrases(node):
    """The texts of several words under a node, with * for each part that varies."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        node = ast.JoinedStr([node.left, node.right])
    if isinstance(node, ast.JoinedStr):
        node = ast.Constant(
            "".join(str(p.value) if isinstance(p, ast.Constant) else "*" for p in node.values)
        )
    if not isinstance(node, ast.Constant):
        yield from (text for child in ast.iter_child_nodes(node) for text in phrases(child))
    elif isinstance(node.value, str) and re.fullmatch(r"[a-z*][^%]* [^%]*[^. ]", node.value):
        yield node.value


def reasons_in(source, measures=True):
    """Phrases given to `reject`, or stored under a name like `rejected` or `reasons`.

    Code that `measures` also keeps them in `faults`, in constants and as the keys of masks.
    """
    named = re.compile("(?i:rejected|reason)" + r"|\bfaults\b|^[A-Z_]+$" * measures).search
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(func=ast.Name("reject"), args=[_, _, reason]):
                yield from phrases(reason)
            case ast.keyword(arg="rejected"):
                yield from phrases(node)
            case ast.Assign(targets=[target]) if named(ast.unparse(target)):
                yield from phrases(node)
            case ast.For(target=target) if "reason" in ast.unparse(target):
                yield from phrases(node.iter)
            case ast.Dict():
                for key, value in zip(node.keys, node.values, strict=True):
                    if getattr(key, "value", None) == "rejected":
                        yield from phrases(value)
                    elif key and measures:
                        yield from phrases(key)


@pytest.mark.parametrize(
    "source",
    [
        'reject(table, bad, "a new one")',
        'rejected[bad] = "a new one"',
        'rows.assign(rejected="a new one")',
        'first_reason({"a new one": bad})',
        'NEW = "a new one"',
    ],
)
def test_a_new_reason_is_found(source):
    assert list(reasons_in(source)) == ["a new one"]


def test_every_reason_is_explained_and_every_explanation_is_of_a_reason():
    found = {
        reason
        for path, source in SOURCES.items()
        if "figures" not in (parts := path.relative_to(CORE).parts)
        for reason in reasons_in(source, "measure" in parts or "measures" in parts)
    }
    assert {reason for reason in found if not matching(MEANINGS, reason)} == set()
    unseen = set(MEANINGS) - {key for reason in found for key in matching(MEANINGS, reason)}
    assert {key for key in unseen if not any(f'"{key}"' in s for s in SOURCES.values())} == set()


@pytest.mark.parametrize(
    "reason",
    [
        *(
            form.format(kind)
            for kind in ("station", "event")
            for form in ("unknown {}", "{} rejected")
        ),
        *(
            wave + rest
            for wave in "PS"
            for rest in ("g beyond the crossover", "n before the crossover")
        ),
    ],
)
def test_every_form_of_a_template_is_explained(reason):
    assert reason in MEANINGS


def rows_for(reasons):
    table = pd.DataFrame({"rejected": reasons}, dtype="string")
    return rejections({"dispersion": table}, TEMPLATES)[1:]


def test_a_reason_has_its_meaning_beside_it_and_those_that_name_stations_share_a_row():
    clocks = [f"clock error at {code}" for code in "AABCDEFG"]
    assert rows_for([None, "off the ridge", *clocks]) == [
        ["dispersion", "1", "10.0%", "kept", ""],
        ["", "8", "80.0%", "clock error at A, B, C, D, E and 2 more", MEANINGS["clock error at *"]],
        ["", "1", "10.0%", "off the ridge", MEANINGS["off the ridge"]],
    ]


def test_none_of_our_reasons_is_crowded_out_by_the_users():
    own = [f"{AWKWARD} {number}" for number in range(20)] * 2
    meanings = {row[3]: row[4] for row in rows_for([*own, *MEANINGS])}
    assert set(MEANINGS.values()) < set(meanings.values())
    assert "an input file" in meanings["8 other reasons"] and len(meanings) == len(MEANINGS) + 14
