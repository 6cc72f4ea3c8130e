"""What is settled before the first job: headers, days, resources and locks."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import obspy
import pytest
from long_deployment import write_deployment

from jointinv_core.formats.records.mseed_headers import plain_headers
from jointinv_core.formats.records.waveforms import read_headers
from jointinv_core.store.layout import Layout
from jointinv_core.study.schema import parse_study
from jointinv_core.study.settings_file import read_settings
from jointinv_core.workflow import noise_plan
from jointinv_core.workflow.locks import lift_stale_lock
from jointinv_core.workflow.plan import Plan
from jointinv_core.workflow.resources import needs

CHECKOUT = Path(__file__).parents[2]
START = obspy.UTCDateTime(2023, 12, 31, 23, 59, 0, 123456)


def trace(after_s=0, channel="BHZ", rate_hz=20):
    header = {"network": "XX", "station": "A", "channel": channel, "sampling_rate": rate_hz}
    samples = np.random.default_rng(0).integers(-999, 999, 3000, np.int32)
    return obspy.Trace(samples, header | {"starttime": START + after_s})


@pytest.mark.parametrize(
    ("traces", "options", "is_plain"),
    [
        ([trace()], {}, True),
        ([trace(rate_hz=0.1)], {"reclen": 4096}, True),
        ([trace(rate_hz=62.5)], {}, True),
        ([trace(), trace(400), trace(500)], {}, True),
        ([trace(), trace(channel="BHN"), trace(150)], {}, False),
        ([trace(), trace(150, rate_hz=40)], {}, False),
        ([trace(rate_hz=19.99987)], {}, False),
        ([trace()], {"byteorder": "<"}, False),
        ([trace()], {"format": "SAC"}, False),
    ],
)
def test_plain_headers_are_obspys(tmp_path, traces, options, is_plain):
    path = tmp_path / "record"
    obspy.Stream(traces).write(str(path), **{"format": "MSEED", "reclen": 512} | options)
    ours = plain_headers(path)
    assert (ours is not None) == is_plain
    for one, theirs in zip(ours, read_headers(path), strict=True) if ours else ():
        assert (one.channel, one.rate_hz) == (theirs.channel, pytest.approx(theirs.rate_hz))
        assert (one.start, one.end) == pytest.approx((theirs.start, theirs.end), abs=1e-4, rel=0)


def test_days_are_planned_again_only_after_a_change(tmp_path, monkeypatch):
    def days():
        path = tmp_path / "study.yaml"
        study = parse_study(read_settings(path), path, {})
        return noise_plan.plan_noise(Plan(study, CHECKOUT, 1)).days

    monkeypatch.chdir(tmp_path)
    write_deployment(tmp_path, stations=3, days=3)
    first = days()
    with monkeypatch.context() as patch:
        patch.delattr(noise_plan, "_from_headers")
        assert days() == first
    os.utime(tmp_path / "noise" / "S001" / "002.mseed", (0, 0))
    assert [day for day, job in days().items() if job.stamp != first[day].stamp] == ["2021-01-02"]


def test_resources_grow_with_the_input_and_double_on_retry(tmp_path):
    (tmp_path / "small").touch()
    (tmp_path / "large").write_bytes(bytes(2_000_000))
    for amount in needs("inversion").values():
        small, large = (amount(None, [tmp_path / name], 1) for name in ("small", "large"))
        assert 0 < small < large == amount(None, [tmp_path / "large"], 3) / 4


@pytest.mark.parametrize("owner", ["dead", "alive", "another host", "another study"])
def test_only_the_lock_of_a_dead_run_of_this_study_is_lifted(tmp_path, monkeypatch, owner):
    monkeypatch.chdir(tmp_path)
    paths, lock = Layout(Path("out")), Path(".snakemake/locks/0.output.lock")
    if owner == "alive":
        lift_stale_lock(paths)
    else:
        code = "from jointinv_core.workflow.locks import *; lift_stale_lock(Layout(Path('out')))"
        subprocess.run([sys.executable, "-c", code], check=True)
    if owner == "another host":
        monkeypatch.setattr(socket, "gethostname", lambda: "elsewhere")
    lock.parent.mkdir(parents=True)
    lock.write_text("out2/model.nc\n" if owner == "another study" else "out/model.nc\n")
    lift_stale_lock(paths)
    assert lock.exists() == (owner != "dead")
