"""Scores the Python package on public databases. Usage: score.py FOLDER [DATABASE ...]

FOLDER holds any of mitdb, ludb, qtdb, cpsc2021, chapman and cinc2017, each as PhysioNet gives it, whole
or in part. The annotations are read by wfdb-python, and so independently of the product.
"""

import csv
import re
import sys
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import biotensor
import numpy as np
import wfdb
from numpy.typing import NDArray

Samples = NDArray[np.float64]
Mask = NDArray[np.bool_]

MATCH_SECONDS = 0.15
BEATS = list("NLRBAaJSVrFejnE/fQ?")
# The classes of ANSI/AAMI EC57, by their annotations. Fusion beats count neither way.
CLASSES = {"ventricular": "VE", "premature-atrial": "AaJS", "paced": "/"}
FUSION = list("Ff")
# Each boundary's name, its wave and bracket in the annotations, and our column.
BOUNDARIES = {
    "P onsets": ("p", "(", "p_onset"),
    "P ends": ("p", ")", "p_offset"),
    "QRS onsets": ("N", "(", "qrs_onset"),
    "T ends": ("t", ")", "t_offset"),
}
# Under these rhythm notes, in a record that has AF, the annotators do not say what the atria do.
ATRIA_HIDDEN = {"(P", "(B", "(T", "(VT", "(IVR", "(VFL"}
SNOMED_ACTIVITY = {
    "164889003": "fibrillation",
    "164890007": "flutter",
    "426783006": "p-waves",
    "426177001": "p-waves",
    "427084000": "p-waves",
    "427393009": "p-waves",
}


def records(folder: Path, annotator: str = "hea") -> Iterator[str]:
    return (str(path.with_suffix("")) for path in sorted(folder.rglob(f"*.{annotator}")))


def percent(part: float, whole: float) -> str:
    return f"{100 * part / whole:.2f}%" if whole else "none"


@dataclass
class Marks:
    """Marks of one kind. A pair matches if each is the other's nearest, and they are near."""

    true: int = 0
    found: int = 0
    errors_ms: list[float] = field(default_factory=list)

    def add(self, truth: Samples, found: Samples, rate_hz: float) -> None:
        found = np.sort(found[~np.isnan(found)])
        self.true += len(truth)
        self.found += len(found)
        if len(truth) and len(found):
            partners = self.nearest(found, truth)
            is_mutual = self.nearest(truth, found)[partners] == np.arange(len(truth))
            seconds = (found[partners] - truth)[is_mutual] / rate_hz
            self.errors_ms += list(1000 * seconds[np.abs(seconds) <= MATCH_SECONDS])

    @staticmethod
    def nearest(among: Samples, to: Samples) -> NDArray[np.intp]:
        return np.searchsorted((among[1:] + among[:-1]) / 2, to)

    def sensitivity(self) -> str:
        return f"{percent(len(self.errors_ms), self.true)} of {self.true} found"

    def predictivity(self) -> str:
        return f"positive predictivity {percent(len(self.errors_ms), self.found)}"

    def f1(self) -> str:
        return f"F1 {percent(2 * len(self.errors_ms), self.true + self.found)}"

    def error(self) -> str:
        return f"error {np.mean(self.errors_ms):.1f} ± {np.std(self.errors_ms):.1f} ms"


def boundaries(notes: wfdb.Annotation, wave: str, bracket: str) -> Samples:
    """The onsets "(" or the ends ")" of one kind of wave."""
    symbols = np.array(notes.symbol)
    beside = np.roll(symbols, -1 if bracket == "(" else 1)
    return np.array(notes.sample[(symbols == bracket) & (beside == wave)], float)


def r_peaks_and_classes(folder: Path) -> None:
    marks = {name: Marks() for name in ("R peaks", *CLASSES)}
    for record in records(folder, "atr"):
        notes, beats = wfdb.rdann(record, "atr"), biotensor.beats(biotensor.read(record))
        # Ventricular flutter, which lies between brackets, has no beats to find.
        brackets = notes.sample[np.isin(notes.symbol, ["[", "]"])]
        fusions = notes.sample[np.isin(notes.symbol, FUSION)]
        distances = np.abs(beats.r_peak[:, None] - fusions).min(axis=1, initial=2**31)
        is_fusion = distances <= MATCH_SECONDS * beats.rate_hz
        for name, tally in marks.items():
            symbols, peaks = BEATS, beats.r_peak
            if name in CLASSES:
                symbols = list(CLASSES[name])
                peaks = peaks[(np.array(beats.classes, str) == name) & ~is_fusion]
            truth, found = (
                samples[np.searchsorted(brackets, samples) % 2 == 0].astype(float)
                for samples in (notes.sample[np.isin(notes.symbol, symbols)], peaks)
            )
            tally.add(truth, found, beats.rate_hz)
    for name, tally in marks.items():
        print(f"  {name}: {tally.sensitivity()}, {tally.predictivity()}, {tally.f1()}")


def median_boundaries(leads: list[wfdb.Annotation], wave: str, bracket: str, rate_hz: float) -> Samples:
    """Of each wave that is marked in half of the leads or more."""
    pooled = np.sort(np.concatenate([boundaries(lead, wave, bracket) for lead in leads]))
    waves = np.split(pooled, 1 + np.flatnonzero(np.diff(pooled) > 0.2 * rate_hz))
    return np.array([np.median(marks) for marks in waves if 2 * len(marks) >= len(leads)])


def ludb_boundaries(folder: Path) -> None:
    """The first and last beats are not annotated, so only the marks between them count."""
    marks = {name: Marks() for name in BOUNDARIES}
    for record in records(folder, "ii"):
        recording = biotensor.read(record, unit="adc")
        beats = biotensor.beats(recording)
        leads = [wfdb.rdann(record, name.lower()) for name in recording.names]
        complexes, slack = (
            median_boundaries(leads, "N", "(", beats.rate_hz),
            MATCH_SECONDS * beats.rate_hz,
        )
        for name, (wave, bracket, column) in BOUNDARIES.items():
            truth, found = (
                median_boundaries(leads, wave, bracket, beats.rate_hz),
                getattr(beats, column),
            )
            span = truth if len(truth) else complexes
            is_annotated = (found >= span[0] - slack) & (found <= span[-1] + slack)
            marks[name].add(truth, found[is_annotated], beats.rate_hz)
    for name, tally in marks.items():
        print(f"  {name}: {tally.sensitivity()}, {tally.predictivity()}, {tally.error()}")


def qtdb_boundaries(folder: Path) -> None:
    marks = {name: Marks() for name in BOUNDARIES}
    for record in records(folder, "q1c"):
        notes, beats = wfdb.rdann(record, "q1c"), biotensor.beats(biotensor.read(record))
        for name, (wave, bracket, column) in BOUNDARIES.items():
            marks[name].add(boundaries(notes, wave, bracket), getattr(beats, column), beats.rate_hz)
    for name, tally in marks.items():
        print(f"  {name}: {tally.sensitivity()}, {tally.error()}")


def covered(stretches: NDArray[np.int64], samples: int) -> Mask:
    mask = np.zeros(samples, bool)
    for start, end in stretches:
        mask[start:end] = True
    return mask


def annotated_af(record: str, samples: int) -> tuple[Mask, Mask]:
    """Where there is AF, and where there is certainly neither AF nor flutter."""
    notes = wfdb.rdann(record, "atr")
    changes = zip(notes.sample, (note.strip("\0") for note in notes.aux_note), strict=True)
    changes_of_rhythm = [(start, note) for start, note in changes if note.startswith("(")]
    has_af = any(note == "(AFIB" for _, note in changes_of_rhythm)
    af, neither = np.zeros(samples, bool), np.ones(samples, bool)
    for start, note in changes_of_rhythm:
        af[start:] = note == "(AFIB"
        neither[start:] = note not in ("(AFIB", "(AFL") and not (has_af and note in ATRIA_HIDDEN)
    return af, neither


def af_time(folder: Path) -> None:
    """AF that is left unjudged is missed, and flutter where there is neither is a false alarm."""
    totals, burden_errors = np.zeros(4), []
    for record in records(folder, "atr"):
        recording = biotensor.read(record)
        result, samples = biotensor.rhythm(recording), recording.sample_count
        af, neither = annotated_af(record, samples)
        called = covered(result.episodes, samples)
        alarm = called | covered(result.flutter_episodes, samples)
        totals += [mask.sum() for mask in (af & called, af, neither & ~alarm, neither)]
        burden = result.burden or 0.0
        burden_errors.append(max(af.mean() - burden, burden - (~neither).mean(), 0))
    print(
        f"  AF by time, in {len(burden_errors)} records: sensitivity {percent(*totals[:2])}, "
        f"specificity {percent(*totals[2:])}, burden off by {100 * np.mean(burden_errors):.1f} points"
    )


def show(answers: dict[str, Counter[str]]) -> None:
    for truth, counts in sorted(answers.items()):
        shares = (f"{name} {percent(count, counts.total())}" for name, count in counts.most_common())
        print(f"  {counts.total()} labelled {truth}: {', '.join(shares)}")


def twelve_leads(folder: Path) -> None:
    activities: dict[str, Counter[str]] = defaultdict(Counter)
    classes: dict[str, Counter[str]] = defaultdict(Counter)
    for record in records(folder):
        diagnoses = re.search(r"Dx:(.*)", Path(f"{record}.hea").read_text(errors="replace"))
        codes = re.findall(r"\d+", diagnoses[1]) if diagnoses else []
        if truth := next((own for code, own in SNOMED_ACTIVITY.items() if code in codes), None):
            try:
                recording = biotensor.read(record)
                answers = biotensor.atrial(recording).activity, biotensor.rhythm(recording).class_
            except biotensor.Error:
                answers = "refused", "refused"
            activities[truth][answers[0]] += 1
            classes[truth][answers[1]] += 1
    for command, counts in ("atrial", activities), ("rhythm", classes):
        print(f" {command}")
        show(counts)


def hand_held(folder: Path) -> None:
    labels: dict[str, str] = {}
    # A later revision of the labels sorts later. In each table the label is the last column.
    for table in sorted([*folder.rglob("REFERENCE*.csv"), *folder.rglob("labels.csv")]):
        rows = csv.reader(table.read_text().splitlines())
        labels |= {Path(row[0]).name: row[-1] for row in rows if row}
    answers: dict[str, Counter[str]] = defaultdict(Counter)
    for record in records(folder):
        if label := labels.pop(Path(record).name, None):
            result = biotensor.rhythm(biotensor.read(record))
            answers[label]["AF" if len(result.episodes) else result.class_] += 1
    show(answers)
    called = sum(counts["AF"] for counts in answers.values())
    print(f"  AF F1 {percent(2 * answers['A']['AF'], answers['A'].total() + called)}")


SCORERS: dict[str, list[Callable[[Path], None]]] = {
    "mitdb": [r_peaks_and_classes, af_time],
    "ludb": [ludb_boundaries],
    "qtdb": [qtdb_boundaries],
    "cpsc2021": [af_time],
    "chapman": [twelve_leads],
    "cinc2017": [hand_held],
}


def main() -> None:
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= SCORERS.keys():
        sys.exit(__doc__)
    warnings.simplefilter("ignore", biotensor.Note)
    for name in sys.argv[2:] or SCORERS:
        folder = Path(sys.argv[1], name)
        print(name if folder.is_dir() else f"{name}: skipped, as {folder} is absent")
        for score in SCORERS[name] if folder.is_dir() else []:
            score(folder)


if __name__ == "__main__":
    main()
