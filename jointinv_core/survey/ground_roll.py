"""A site's gathers to rows of the dispersion table: phase along lines, and group for each trace."""

import logging
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from jointinv_core.errors import InputError
from jointinv_core.measure import mode_window, phase_shift
from jointinv_core.measure.envelope_peaks import envelopes, highest_peaks, levelled_spectra
from jointinv_core.measure.multiple_filter import pulse_width
from jointinv_core.measure.slowest_ridge import slowest_ridge
from jointinv_core.store.gathers import Gathers
from jointinv_core.store.tables import conform, tally
from jointinv_core.study.near_surface import GroundRollSettings, WindowLimits

log = logging.getLogger(__name__)

VELOCITY_M_S = np.exp(np.arange(np.log(30), np.log(4000), 0.01))  # from peat to granite

_STEP = 0.04  # between frequencies, in their logarithm; group velocity takes every other one
_LEAST_CYCLES, _LEAST_SAMPLES = 3, 4  # in a record, and in a period
_COHERENT_LINES = 0.25  # the share that makes a frequency usable
_LOUD = 0.01  # of the loudest frequency; a quieter one has less say in which ridge is the mode
_LONGEST_BLOW = 0.4  # periods by which a timed shot's ground roll may leave late
_NEAR_FIELD = 1.0  # wavelengths
_LEAST_ERROR = 0.02


def checked_band(gathers: Gathers, band_hz: tuple[float, float] | None) -> tuple[float, float]:
    """`band_hz` if the records can hold it, and by default all that they can."""
    rate_hz = gathers.rate_hz
    duration_s = gathers.traces["length"].median() / rate_hz
    low, high = _LEAST_CYCLES / duration_s, rate_hz / _LEAST_SAMPLES
    if band_hz and not (low <= band_hz[0] and band_hz[1] <= high):
        raise InputError(
            f"near_surface.band_hz: records of {duration_s:.3g} s at {rate_hz:g} samples a second "
            f"hold {low:.3g} to {high:.3g} Hz, and not {band_hz[0]:g} to {band_hz[1]:g}."
        )
    return band_hz or (low, high)


def ground_roll(
    gathers: Gathers, band_hz: tuple[float, float] | None, settings: GroundRollSettings
) -> tuple[pd.DataFrame, xr.Dataset]:
    """The rows, and the pictures in which the fundamental mode was found."""
    is_live = gathers.traces["rejected"].isna().to_numpy()
    traces = gathers.traces[is_live].reset_index(drop=True)
    live = Gathers(traces, gathers.samples[is_live], gathers.rate_hz)
    low, high = checked_band(gathers, band_hz)
    frequency = np.geomspace(low, high, 2 * max(round(np.log(high / low) / _STEP / 2), 1) + 1)

    spectra = _spectra(live, frequency)
    curves, power = _phase_curves(traces, spectra, frequency)
    site_curve = _site_curve(curves, spectra, frequency)
    if not band_hz and site_curve.notna().any():
        frequency = frequency[frequency >= site_curve.first_valid_index()]
        frequency = frequency[frequency <= site_curve.last_valid_index()]
        is_outside = ~curves["frequency_hz"].isin(frequency) & curves["rejected"].isna()
        curves.loc[is_outside, "rejected"] = "too few lines are coherent at this frequency"
    log.info("surface waves from %.3g to %.3g Hz", frequency[0], frequency[-1])
    picks, window = _group_picks(live, frequency[::2], site_curve, settings)

    table = pd.concat(
        [_rows(curves, "phase", "phase shift"), _rows(picks, "group", "multiple filter")]
    )
    for kind, own in table.groupby("kind"):
        log.info("%s velocities: %s", kind, tally(own))
    limits = {n: ("band_hz", getattr(window, n)) for n in ("ridge_m_s", "low_m_s", "high_m_s")}
    delays = (
        (picks["recorded_s"] - picks["time_s"]).groupby([picks["event"], picks["band"]]).first()
    )
    delays = delays.unstack().reindex(columns=range(len(window.density)))
    pictures = xr.Dataset(
        {
            "power": (("frequency_hz", "velocity_m_s"), power),
            "phase_m_s": ("frequency_hz", site_curve.to_numpy()),
            "density": (("band_hz", "velocity_m_s"), window.density),
            **limits,
            "delay_s": (("event", "band_hz"), delays.to_numpy()),
        },
        {
            "frequency_hz": site_curve.index,
            "band_hz": frequency[::2],
            "velocity_m_s": VELOCITY_M_S,
            "event": delays.index.to_numpy(str),
        },
    )
    return conform("dispersion", table), pictures


def _spectra(live: Gathers, frequency: np.ndarray) -> np.ndarray:
    traces, time = live.traces, np.arange(live.samples.shape[1]) / live.rate_hz
    level = live.samples.sum(axis=1, keepdims=True) / traces[["length"]].to_numpy()
    centred = (live.samples - level) * (np.arange(len(time)) < traces[["length"]].to_numpy())
    turns = 2 * np.pi * np.outer(time, frequency)
    spectra = centred @ np.cos(turns) - 1j * (centred @ np.sin(turns))
    return spectra * np.exp(-2j * np.pi * np.outer(traces["start_s"], frequency))


def _loudness(spectra: np.ndarray) -> np.ndarray:
    energy = abs(spectra) ** 2
    mean = np.mean(energy / (energy.sum(axis=1, keepdims=True) + 1e-60), axis=0)
    return mean / mean.max()


def _phase_curves(
    traces: pd.DataFrame, spectra: np.ndarray, frequency: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    """Each line's curve, between its first geophone and its last; and the site's picture."""
    offset = traces["offset_m"].to_numpy()
    lines = [
        phase_shift.imaged(rows, offset, spectra, frequency, VELOCITY_M_S)
        for rows in phase_shift.lines_of(traces)
    ]
    if not lines:
        log.warning("warning: no line of geophones points at a shot, so nothing anchors the mode")
        columns = ["frequency_hz", "velocity_m_s", "sigma_m_s", "rejected"]
        return pd.DataFrame(columns=columns), np.zeros((len(frequency), len(VELOCITY_M_S)))
    power = phase_shift.pooled_power(lines)
    guide = VELOCITY_M_S[slowest_ridge(power, say=np.minimum(_loudness(spectra) / _LOUD, 1))]
    curves = [
        phase_shift.line_curve(line, frequency, VELOCITY_M_S, guide).assign(
            station_1=traces["station"][line.rows[0]], station_2=traces["station"][line.rows[-1]]
        )
        for line in lines
    ]
    return pd.concat(curves, ignore_index=True), power


def _site_curve(curves: pd.DataFrame, spectra: np.ndarray, frequency: np.ndarray) -> pd.Series:
    """The median phase velocity, over one run of frequencies at which the lines are coherent.

    The loudest run is taken: the air wave is coherent too, and can span more octaves.
    """
    kept = curves[curves["rejected"].isna()].groupby("frequency_hz")["velocity_m_s"]
    counts = kept.size().reindex(frequency, fill_value=0)
    is_usable = (counts > _COHERENT_LINES * counts.max()).rolling(
        5, center=True, min_periods=1
    ).median() > 0.5
    run = (~is_usable).cumsum().where(is_usable)
    is_loudest = run.isin(
        pd.Series(_loudness(spectra), frequency).groupby(run).sum().nlargest(1).index
    )
    median = kept.median().astype(float).reindex(frequency).where(is_loudest)
    return median.interpolate(limit_area="inside")


def _group_picks(
    live: Gathers, frequency: np.ndarray, site_curve: pd.Series, settings: GroundRollSettings
) -> tuple[pd.DataFrame, mode_window.Window]:
    known = site_curve.dropna()
    guide = phase = np.full(len(frequency), np.nan)
    if len(known) > 3:
        group = phase_shift.group_velocity(known.index.to_numpy(), known.to_numpy())
        guide, phase = (np.interp(frequency, known.index, each) for each in (group, known))
    picks = _peaks(live, frequency, settings)
    band = picks["band"].to_numpy()
    clock = picks["event"].where(~picks["timed"], "")  # shots that share a time zero
    early = picks["recorded_s"] - picks["offset_m"] / guide[band]
    delay = early.where(picks["height"] == 1).groupby(clock).transform("median")
    delay = delay.where(~picks["timed"], 0).fillna(0)
    faults = {
        "within a wavelength of the shot": ~(
            picks["offset_m"] > _NEAR_FIELD * np.nan_to_num(phase / frequency)[band]
        ),
        "cut off by the end of the record": picks["recorded_s"] + picks["width_s"] > picks["end_s"],
    }
    is_sound = ~np.any(list(faults.values()), axis=0)
    for is_last in (False, False, True):
        picks["time_s"] = picks["recorded_s"] - delay
        window = mode_window.mode_window(picks[is_sound], VELOCITY_M_S, guide)
        window = _overridden(window, frequency, settings.window)
        faults |= mode_window.faults(picks, window)
        if not is_last:
            kept = picks[~np.any(list(faults.values()), axis=0)]
            for name, own in kept.groupby(clock):
                delay += (clock == name).to_numpy(bool) * mode_window.source_delay(own, frequency)[
                    band
                ]
            delay = delay.where(~picks["timed"], delay.clip(0, _LONGEST_BLOW / frequency[band]))
    for name, late in delay.groupby(clock).median().items():
        log.info("the ground roll of %s leaves at %.1f ms", name or "the timed shots", 1000 * late)

    picks = picks.assign(rejected=phase_shift.first_fault(faults))
    picks = picks[picks["time_s"] > 0]  # the rest are not from the shot
    velocity = picks["offset_m"] / picks["time_s"]
    error = picks["width_s"] * np.hypot(1 / picks["snr"], 0.1) / picks["time_s"]
    return picks.assign(
        station_1=picks["event"],
        station_2=picks["station"],
        velocity_m_s=velocity,
        sigma_m_s=velocity * np.hypot(error, _LEAST_ERROR),
    ), window


def _peaks(live: Gathers, frequency: np.ndarray, settings: GroundRollSettings) -> pd.DataFrame:
    """Every maximum, with its trace's columns. `recorded_s` is from the shot's nominal time."""
    found = []
    for (_, length), rows in live.traces.groupby(["event", "length"], sort=False).indices.items():
        spectra = levelled_spectra(live.samples[rows, :length], live.rate_hz)
        for band, centre in enumerate(frequency):
            peaks = highest_peaks(*envelopes(*spectra, centre, settings.alpha), settings.max_picks)
            found.append(peaks.assign(trace=rows[peaks["trace"]], band=band, frequency_hz=centre))
    picks = pd.concat(found, ignore_index=True).join(live.traces, on="trace")
    return picks.assign(
        recorded_s=picks["time_s"] + picks["start_s"],
        end_s=picks["start_s"] + picks["length"] / live.rate_hz,
        width_s=pulse_width(1 / picks["frequency_hz"], settings.alpha),
    )


def _overridden(
    window: mode_window.Window, frequency: np.ndarray, given: list[WindowLimits]
) -> mode_window.Window:
    if not given:
        return window
    at, *limits = np.transpose(sorted((row.frequency_hz, *row.velocity_m_s) for row in given))
    low, high = (np.interp(frequency, at, limit) for limit in limits)
    return replace(
        window, ridge_m_s=np.sqrt(low * high), low_m_s=low, high_m_s=high, rival_m_s=low * np.nan
    )


def _rows(values: pd.DataFrame, kind: str, method: str) -> pd.DataFrame:
    rows = values.assign(
        wave="rayleigh",
        mode=0,
        kind=kind,
        period_s=1 / values["frequency_hz"],
        velocity_km_s=values["velocity_m_s"] / 1000,
        sigma_km_s=values["sigma_m_s"] / 1000,
        method=method,
    )
    return conform("dispersion", rows)
