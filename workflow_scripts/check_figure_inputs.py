"""Whether the map's lines and the true model lie where the survey does."""

import numpy as np

from jointinv_core.formats.models.map_lines import check_map_lines
from jointinv_core.store.tables import read_tables
from jointinv_core.survey.placed import Survey
from jointinv_core.synthetic.true_model import check_truth
from jointinv_core.workflow.job import Job, run


def main(job: Job) -> None:
    inputs, survey = job.study.inputs, Survey.of(read_tables(job.paths))
    places = np.vstack(list(survey.positions.values()))
    check_map_lines(inputs.map_lines, survey.frame, places)
    check_truth(inputs.true_model, survey.frame, places)


run(main)
