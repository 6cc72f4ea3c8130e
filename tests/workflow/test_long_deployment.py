"""A year of noise at 200 stations, 7.3 million pair-days, is planned in seconds."""

import re
import resource

import pytest
from long_deployment import write_deployment


@pytest.mark.long
def test_a_year_is_one_job_a_day_and_is_planned_in_seconds(tmp_path, snakemake):
    write_deployment(tmp_path, stations=200, days=365)
    for most_s in (90, 30):  # the first plan reads 73,000 headers
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        done = snakemake(tmp_path, "--configfile", "study.yaml", "--dry-run", "--quiet", "rules")
        seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
        jobs = int(re.findall(r"^total\s+(\d+)", done.stdout, re.MULTILINE)[0])
        print(f"{jobs} jobs planned in {seconds:.0f} s")
        assert 365 < jobs < 365 + 50 and seconds < most_s
