"""The target `uncertainty`, from the inversion on disk to its own files."""

from jointinv_core.appraisal.uncertainty.ensemble import draw_members, probe_resolution
from jointinv_core.appraisal.uncertainty.intervals import event_errors, model_errors, station_errors
from jointinv_core.appraisal.uncertainty.stored import read_members
from jointinv_core.inversion.saved import load_inversion, load_state
from jointinv_core.store.layout import Layout
from jointinv_core.store.tables import read_table, write_table
from jointinv_core.store.volumes import read_volume, write_volume
from jointinv_core.study.inversion import UncertaintySettings, batches


def write_members(paths: Layout, settings: UncertaintySettings, only: int | None = None) -> None:
    """A file for each batch, or for `only` one."""
    wanted = {n: own for n, own in enumerate(batches(settings.members)) if only in (n, None)}
    numbers = [number for each in wanted.values() for number in each]
    members = draw_members(*load_inversion(paths), numbers)
    for batch, own in wanted.items():
        write_volume(paths.members(batch), members.sel(member=list(own)))


def write_resolution(paths: Layout) -> None:
    write_volume(paths.resolution, probe_resolution(*load_inversion(paths)))


def write_errors(paths: Layout, settings: UncertaintySettings) -> None:
    members, final = read_members(paths, settings.members), load_state(paths, "final")
    for name, errors in (("events", event_errors), ("stations", station_errors)):
        rows = read_table(paths.inversion(f"{name}.parquet"))
        write_table(paths.uncertainty(f"{name}.parquet"), errors(members, final, rows))
    coverage = read_volume(paths.inversion("model.nc"))["coverage"].to_numpy()
    whole = model_errors(members, final, coverage, read_volume(paths.resolution))
    write_volume(paths.uncertainty("errors.nc"), whole)
