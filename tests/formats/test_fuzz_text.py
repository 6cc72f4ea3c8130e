"""Damaged copies of small valid files: each gives a table, a model or our own error."""

import os
import random
import re

import pytest
from survey_files import inputs

from jointinv_core.errors import InputError
from jointinv_core.formats.bulletins.recognise import read_input
from jointinv_core.formats.models.start_model import read_start_model
from jointinv_core.formats.models.terrain import read_relief

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

ROUNDS = int(os.environ.get("JOINTINV_FUZZ_ROUNDS", 10))
WORDS = ["", "0", "-1", "-9", "1e308", "-1e308", "1e-320", "nan", "inf", "9" * 25, "1_0", "x", "#"]
WORDS += ["²", "٣", "é", '"', "*****", "\n", "\n\n", "\t", "\0", "\x1c", "\xa0", ",", "<", "-", "."]

WHEN, WHERE = "2012 10 13  5 53  3.814", " 39.66211 -119.68923   7.737"
HYP = "  ABCD6030.00N  515.00E  50\n\n  5.000  0.000\n  6.000  4.000  3.000\n\n10.0 1100.2200. 2.0"
CONTROL = "4 4 2\n25 121\n0.1 0.2\n9\n4 1\n3\n1 3\n5\n0.2\n2\n1 2\n0\n0\n0"
ORIGIN = f"{10:9.4f} {20:9.4f} {3:9.4f} {1e9:17.5f} {1:8d} {7:8d}{'':63}" + f"{2:7.2f}{'':10}" * 3
CSS = {
    "origin": ORIGIN.ljust(237),
    "event": f"{7:8d} {'-':15} {1:8d} {'-':15} {-1:8d}".ljust(76),
    "assoc": f"{1:8d} {1:8d} {'A':6} {'P':38} {0:8.3f}".ljust(152),
    "arrival": f"{'A':6} {1e9 + 4:17.5f} {1:8d}{'':37}{'P':8} - {0.1:6.3f}".ljust(223),
    "site": f"{'A':6} {2001001:8d} {-1:8d} {10:9.4f} {20:9.4f} {1:9.4f}".ljust(155),
}
SAMPLES = {  # the input, and its file or its files by suffix
    "phase.dat": ("picks", f"# {WHEN} {WHERE} 1 0 0 0 7\nA 1.5 1 P\nB 2.5 -1 S"),
    "absolute.dat": ("picks", "# 7\nA 1.5 1 P\n# 8\nB 2.5 S"),
    "event.dat": ("events", f"20121013 5530381 {WHERE} 1 0 0 0 7 0\n" * 2),
    "reloc": ("events", f"7 {WHERE} 1 2 3 1 1 1 {WHEN} 1.5 1\n" * 2),
    "dt.cc": ("differential_times", "# 1 2 0.1\nA 0.2 1 P\n# 1 3 -999\nA 0.1 1 S"),
    "dt.ct": ("differential_times", "# 1 2\nA 2.2 2.1 1 P\nB 3.2 3.1 1 S"),
    "CSS": ("picks", CSS),
    "SEISAN stations": ("stations", HYP),
    "DSurfTomo": ("dispersion", {"dat": "# 25 121 2 2 0\n24.9 121.1 2\n24 121 3", "in": CONTROL}),
    "pyGIMLi": ("picks", "3\n# x y\n0 0\n1 0.1\n2 0\n2\n# s g t err\n1 2 0.01 0\n1 3 0.02 0"),
    "GrowClust evlist": ("events", f"{'':10}{7:9d} {WHEN} le  1.50 l {WHERE}\n" * 2),
    "GrowClust phase": ("events", f"{WHEN} {WHERE} 1.5 0.1 0.2 0.3 7\n" * 2),
    "GrowClust catalogue": ("events", f"{WHEN} 7 {WHERE} 1.5\n" * 2),
    "GrowClust stations": ("stations", "NN PAH 39.7 -119.3 150\nNN PEA 39.6 -119.9"),
    "GrowClust channels": ("stations", "NN PAH   HHZ --     39.71060  -119.38540\n" * 2),
    "tomoDD MOD": ("start_model", "0.1 2 2 1\n100 101\n30 31\n0\n5 5\n5 6\n1.7 1.7\n1.7 1.7"),
    "DSurfTomo MOD": ("start_model", {"mod": "0 1\n" + "1 2 1 2\n" * 8, "in": CONTROL}),
    "DSurfTomo profile": ("start_model", "0 1\n1 1 1 1\n2 2 2 2"),
    "hypoDD.inp": ("start_model", "hypoDD_2\n2 1.7\n0 4\n5 6\n0 4 -9\n5 6 -9\n2 2 -9"),
    "SEISAN layers": ("start_model", HYP),
    "layers": ("start_model", "thickness,vs,vp_vs\n1,2,1.7\n2,3,1.8"),
    "lattice": ("start_model", "20 10 0 5 3\n21 10 0 5 3\n20 10 5 6 3\n21 10 5 6 3"),
    "terrain": ("topography", "20 10 5\n21 10 6\n20 11 7\n21 11 8"),
}


def mutated(text, rng):
    for _ in range(rng.randint(1, 3)):
        parts = re.split(rng.choice([r"(\s+)", r"(\s+)", r"(?<=\n)", ""]), text)
        at = rng.randrange(len(parts))
        word, kept = rng.choice(WORDS), parts[at]
        changes = [word, word.rjust(len(kept)), kept + word, kept * 2, rng.choice(parts), ""]
        parts[at] = rng.choice(changes)
        text = "".join(parts[: at + 1] if rng.random() < 0.1 else parts)
    return text


def read(folder, name, files):
    for suffix, text in files.items():
        (folder / f"sample.{suffix}").write_text(text, "utf-8")
    sources = getattr(inputs(folder, **{name: folder / "sample.*"}), name)
    if reader := {"start_model": read_start_model, "topography": read_relief}.get(name):
        return reader(sources)
    return list(read_input(name, sources))


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_result_or_our_own_error(tmp_path, sample):
    (name, files), rng = SAMPLES[sample], random.Random(sample)
    files = files if isinstance(files, dict) else {"txt": files}
    assert read(tmp_path, name, files)
    for _ in range(ROUNDS):
        suffix = rng.choice(list(files))
        damaged = mutated(files[suffix], rng)
        try:
            assert read(tmp_path, name, files | {suffix: damaged})
        except InputError as error:
            assert "sample" in str(error), damaged
        except Exception as error:
            error.add_note(repr(damaged))
            raise
