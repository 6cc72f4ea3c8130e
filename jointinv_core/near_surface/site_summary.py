"""What was found of a site, in metres and m/s, and what is doubtful in it."""

from typing import Any

import numpy as np

from jointinv_core.near_surface.site_class import DEPTH_KM, site_class, vs30
from jointinv_core.near_surface.site_vs import SiteVs

_MANY_FAILED = 0.2
_AT_ODDS = 0.08  # of an average velocity


def shear_summary(shear: SiteVs, most_misfit_percent: float) -> dict[str, Any]:
    covered = np.isfinite(shear.misfit_percent)
    sound = shear.misfit_percent <= most_misfit_percent
    counted = sound if sound.any() else covered
    values, reach = vs30(shear.tops, shear.vs[counted]), shear.penetration[counted]
    classes, counts = np.unique(site_class(values), return_counts=True)
    usual, curve = np.median(values), shear.curve
    return {
        "columns": int(covered.sum()),
        "converged_columns": int(sound.sum()),
        "median_misfit_percent": float(np.median(shear.misfit_percent[covered])),
        "vs30_m_s": float(1000 * usual),
        "vs30_range_m_s": (1000 * np.quantile(values, [0.05, 0.95])).tolist(),
        "site_class": str(site_class(np.array(usual))),
        "columns_by_class": dict(zip(classes.tolist(), counts.tolist(), strict=True)),
        "penetration_m": float(1000 * np.median(reach)),
        "columns_short_of_30_m": int((shear.penetration < DEPTH_KM).sum()),
        "map_smoothing": shear.maps.strength if shear.maps else None,
        "spacing_m": round(1000 * shear.grid.spacing, 6),
        "average_profile": {
            "top_m": (1000 * shear.tops).tolist(),
            "vs_m_s": (1000 * shear.average).tolist(),
        },
        "average_curve": {
            "kind": curve["kind"].tolist(),
            "frequency_hz": curve["frequency_hz"].tolist(),
            "velocity_m_s": (1000 * curve["velocity_km_s"]).tolist(),
            "predicted_m_s": (1000 * curve["predicted_km_s"]).tolist(),
        },
    }


def doubts_about_shear(shear: dict[str, Any] | None) -> list[str]:
    if shear is None:
        return ["there are no Rayleigh velocities, so there is no Vs or Vs30"]
    found, count, curve = [], shear["columns"], shear["average_curve"]
    if short := shear["columns_short_of_30_m"]:
        found.append(
            f"the surface waves did not reach 30 m under {short / count:.0%} of the columns; they "
            f"reach {shear['penetration_m']:.3g} m in the median. Vs30 and the class there rest on "
            "the profile carried on downwards. Lower frequencies and a longer spread see deeper"
        )
    if shear["map_smoothing"] is None:
        found.append("too few group velocities for maps, so Vs is the average profile everywhere")
    if (failed := 1 - shear["converged_columns"] / count) > _MANY_FAILED:
        found.append(
            f"no profile fits the curves of {failed:.0%} of the columns. Look at the window of "
            "the fundamental mode, and at the maps"
        )
    off = abs(np.divide(curve["velocity_m_s"], curve["predicted_m_s"]) - 1)
    if (off > _AT_ODDS).any():
        at = np.array(curve["frequency_hz"])[off > _AT_ODDS]
        found.append(
            f"the average profile misses the average curves by up to {off.max():.0%}, between "
            f"{at.min():.3g} and {at.max():.3g} Hz. Another mode may be among the picks there: "
            "narrow near_surface.band_hz, or set ground_roll.window"
        )
    return found
