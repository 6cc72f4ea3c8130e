"""What the tables themselves show to be wrong with the user's files."""

import pandas as pd

from jointinv_core.errors import InputError
from jointinv_core.geometry.given import Relief
from jointinv_core.store.tables import SCHEMAS, conform
from jointinv_core.survey.blunders.evidence import Tables
from jointinv_core.survey.blunders.heights import blunders_in_heights
from jointinv_core.survey.blunders.places import blunders_in_places
from jointinv_core.survey.blunders.times import blunders_in_labels, blunders_in_times
from jointinv_core.survey.blunders.values import blunders_in_values
from jointinv_core.survey.losses import check_none_lost, doubts_about_losses


def doubts_about_tables(tables: Tables, relief: Relief | None) -> list[str]:
    """Warnings about imported or final tables, most serious first. A table may be left out.

    A blunder that is certain, and would make a run pointless, is an `InputError` instead.
    """
    return doubts_about_losses(_whole(tables)) + check_blunders(tables, relief)


def check_blunders(tables: Tables, relief: Relief | None) -> list[str]:
    """Stop at a certain blunder, and return the likely ones.

    Rejected rows count as evidence, since a blunder may be why they were rejected.
    """
    whole = _whole(tables)
    level = [
        *blunders_in_times(whole),
        *blunders_in_labels(whole),
        *blunders_in_places(whole, relief),
    ]
    heights, values = [*blunders_in_heights(whole, relief)], [*blunders_in_values(whole)]
    for blunder in heights + level + values:  # an impossible height makes the times impossible too
        if blunder.certain:
            raise InputError(f"{blunder.text}.")
    check_none_lost(whole)
    return [blunder.text for blunder in level + heights + values]


def _whole(tables: Tables) -> dict[str, pd.DataFrame]:
    return {name: tables[name] if name in tables else conform(name) for name in SCHEMAS}
