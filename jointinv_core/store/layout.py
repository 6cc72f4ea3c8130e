"""Where each result lies. The rules and their scripts both take their paths from here."""

from dataclasses import dataclass
from pathlib import Path

SITE_TABLES = ("stations", "events", "picks", "dispersion")  # that shot records add rows to


@dataclass(frozen=True)
class Layout:
    """Paths under `results_dir`. What lies in `work/` passes between rules and is not for users."""

    root: Path

    def table(self, name: str) -> Path:
        return self.root / "tables" / f"{name}.parquet"

    @property
    def table_summary(self) -> Path:
        """The warnings about the tables."""
        return self.work("tables.json")

    def imported(self, name: str) -> Path:
        """A table as read from the user's files."""
        return self.root / "work" / "imported" / f"{name}.parquet"

    def measured(self, name: str) -> Path:
        """A table, or rows of one, that a measuring stage made."""
        return self.root / "work" / "measured" / f"{name}.parquet"

    def work(self, name: str) -> Path:
        return self.root / "work" / name

    @property
    def noise_index(self) -> Path:
        return self.work("noise_index.json")

    def noise_day(self, day: str) -> Path:
        return self.root / "noise" / "days" / f"{day}.h5"

    @property
    def stacks(self) -> Path:
        return self.root / "noise" / "stacks.h5"

    @property
    def noise_faults(self) -> Path:
        return self.root / "noise" / "faults.csv"

    def correlograms(self, name: str) -> Path:
        """One of a study's `correlogram_sets`."""
        return self.stacks if name == "noise" else self.root / "noise" / f"{name}.h5"

    @property
    def gathers(self) -> Path:
        return self.root / "shots" / "gathers.h5"

    def near_surface(self, name: str) -> Path:
        return self.root / "near_surface" / name

    def fullwave(self, name: str) -> Path:
        return self.root / "fullwave" / name

    def waves(self, name: str) -> Path:
        """What the full-wave iterations pass on."""
        return self.work("fullwave") / name

    @property
    def campaign(self) -> Path:
        return self.waves("campaign.json")

    def green(self, name: str) -> Path:
        """`name` is an iteration, a station's number and a force, as in 0-3Z."""
        return self.waves(f"green_{name}.h5")

    def inversion(self, name: str) -> Path:
        return self.root / "inversion" / name

    def state(self, which: str) -> Path:
        """The inversion's `start` or `final` state, or that of a full-wave iteration."""
        return self.work(f"{which}_state.nc")

    @property
    def checkpoint(self) -> Path:
        """Of an inversion that has not ended."""
        return self.work("inversion.checkpoint")

    def finished(self, name: str) -> Path:
        """Marks a job whose only output is a folder, which exists before it is whole."""
        return self.work("finished") / name

    def fit(self, name: str) -> Path:
        return self.inversion("fit") / f"{name}.parquet"

    def checkerboard(self, test: str) -> Path:
        return self.root / "checkerboard" / test / "model.nc"

    def fold(self, fold: int | str) -> Path:
        return self.root / "jackknife" / "folds" / f"{fold}.nc"

    @property
    def errors(self) -> Path:
        return self.root / "jackknife" / "errors.nc"

    @property
    def event_errors(self) -> Path:
        return self.root / "jackknife" / "events.parquet"

    def uncertainty(self, name: str) -> Path:
        return self.root / "uncertainty" / name

    @property
    def resolution(self) -> Path:
        return self.work("resolution.nc")

    def members(self, batch: int | str) -> Path:
        return self.uncertainty("members") / f"{batch}.nc"

    def subset(self, name: str) -> "Layout":
        """The results from some of the data. Their tables are the study's."""
        return Layout(self.root / "subsets" / name)

    @property
    def subset_summary(self) -> Path:
        return self.root / "subsets" / "summary.json"

    def figure(self, name: str) -> Path:
        return self.root / "figures" / f"{name}.png"

    def log(self, name: str) -> Path:
        return self.root / "logs" / f"{name}.log"
