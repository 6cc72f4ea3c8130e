"""Which runs make the ensemble, so that figures may wait for its mask without starting it."""

from collections.abc import Collection
from pathlib import Path

from jointinv_core.store.layout import Layout
from jointinv_core.study.schema import Study


def makes_ensemble(targets: Collection[str], study: Study, paths: Layout) -> bool:
    """`targets` are Snakemake's rules and files. With none it makes the default."""
    rules = {"all", "report", "write_report", "uncertainty", "uncertainty_errors"}
    rules |= {"draw_uncertainty", "export", "export_model", "export_catalogue"}
    places = [paths.root / n for n in ("report.html", "uncertainty", "export", "figures/report")]
    figures = ["uncertainty", "resolution"]
    # A test that gives no sizes takes them from the resolution lengths.
    if unsized := [name for name, test in study.checkerboard.items() if not test.is_sized]:
        rules |= {"checkerboard", "draw_checkerboard", "draw_subsets"}
        places += map(paths.checkerboard, unsized)
        figures += ["subsets", "subset_scores", *(f"checkerboard_{n}" for n in study.checkerboard)]
    if study.subsets and next(iter(study.checkerboard)) in unsized:
        rules |= {"subsets", "compare_subsets"}
        places.append(paths.subset_summary.parent)
    places += [paths.figure(name).with_suffix(end) for name in figures for end in (".png", ".pdf")]
    return not targets or any(
        target in rules or any(Path(target).resolve().is_relative_to(p.resolve()) for p in places)
        for target in targets
    )
