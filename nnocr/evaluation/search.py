"""The outcome of a grid search: each combination of settings with its validation accuracies."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any, NamedTuple

from nnocr.evaluation.tables import percent, table
from nnocr.models.model import Model
from nnocr.notebook import as_html, html_table


class Candidate(NamedTuple):
    """One combination of settings, and its runs. A run that diverged has neither name nor score."""

    settings: Mapping[str, str]
    runs: Sequence[str | None]  # NAME@REVISION in the database
    accuracies: Sequence[float | None]  # on validation data
    parameters: int | None

    @property
    def mean(self) -> float | None:
        """The mean validation accuracy, or None if any run diverged."""
        known = [each for each in self.accuracies if each is not None]
        return fmean(known) if len(known) == len(self.accuracies) else None

    @property
    def deviation(self) -> float | None:
        """The standard deviation of the validation accuracy, if there were several runs."""
        known = [each for each in self.accuracies if each is not None]
        return stdev(known) if self.mean is not None and len(known) > 1 else None

    @property
    def rank(self) -> tuple[float, int]:
        """A key that sorts the best first, and of equally good ones the smallest."""
        return math.inf if self.mean is None else -round(self.mean, 9), self.parameters or 0


@dataclass(frozen=True, repr=False)
class Search:
    """The candidates, best first, and the model that was saved with the best one's settings."""

    candidates: Sequence[Candidate]
    model: Model

    def rows(self) -> list[list[str]]:
        """Return the candidates as rows of text, the header first."""
        rows = [["Runs", *self.candidates[0].settings, "Parameters", "Validation", "Deviation"]]
        for each in self.candidates:
            runs = [run for run in each.runs if run] or ["–"]
            span = runs[0] + f" to @{runs[-1].rpartition('@')[2]}" * (len(runs) > 1)
            size = f"{each.parameters:,}" if each.parameters else "–"
            mean = "diverged" if each.mean is None else percent(each.mean)
            rows += [[span, *each.settings.values(), size, mean, percent(each.deviation)]]
        return rows

    def _choice(self) -> str:
        settings = ", ".join(f"{k} {v}" for k, v in self.candidates[0].settings.items())
        test = self.model.record.scores.get("test")
        saved = f"saved as {self.model.name}, revision {self.model.revision}"
        return (
            f"Best on validation data: {settings}; {saved}" if settings else f"The model is {saved}"
        ) + f"; {percent(test)} on the test split" * (test is not None)

    def __str__(self) -> str:
        return f"{table(self.rows(), left=1)}\n\n{self._choice()}"

    def __repr__(self) -> str:
        return f"<Search of {len(self.candidates)} settings. {self._choice()}>"

    def _repr_html_(self) -> str:
        return f"{html_table(self.rows(), 1)}<p>{as_html(self._choice())}</p>"

    def to_dict(self) -> dict[str, Any]:
        """Return plain data for JSON."""
        return {
            "model": f"{self.model.name}@{self.model.revision}",
            "test_accuracy": self.model.record.scores.get("test"),
            "candidates": [
                each._asdict() | {"mean": each.mean, "deviation": each.deviation}
                for each in self.candidates
            ],
        }
