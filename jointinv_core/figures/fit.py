"""How well each data type is fitted."""

from typing import Any

from matplotlib.figure import Figure

_COLUMNS = {
    "fitted": ("fitted", "{:,}"),
    "outlier": ("outliers", "{:,}"),
    "held_out": ("held out", "{:,}"),
    "weighted_rms_start": ("weighted RMS\nat start", "{:.3g}"),
    "weighted_rms": ("weighted RMS\nat end", "{:.3g}"),
    "variance_reduction_percent": ("variance\nreduction", "{:.1f} %"),
    "median_absolute_residual": ("median\n|residual|", "{:.3g}"),
}


def fit_table(summary: dict[str, Any]) -> Figure:
    rows = [
        [
            f"{table.replace('_', ' ')}, {kind} ({entry['unit']})",
            *(
                "" if own[key] is None else form.format(own[key])
                for key, (_, form) in _COLUMNS.items()
            ),
        ]
        for table, entry in summary["data"].items()
        for kind, own in entry["kinds"].items()
    ]
    figure = Figure(figsize=(11, 0.9 + 0.45 * len(rows)), layout="constrained")
    axes = figure.subplots()
    axes.set_axis_off()
    headings = ["data", *(heading for heading, _ in _COLUMNS.values())]
    widths = [3, *[1] * len(_COLUMNS)]
    table = axes.table(
        rows, colLabels=headings, colWidths=widths, bbox=axes.viewLim, edges="horizontal"
    )
    table.auto_set_font_size(False)
    for (_, column), cell in table.get_celld().items():
        cell.set_text_props(fontsize=9, horizontalalignment="right" if column else "left")
    ending = "Converged" if summary["converged"] else "Not converged"
    axes.set_title(f"{ending} after {len(summary['history'])} iterations", fontsize=10)
    return figure
