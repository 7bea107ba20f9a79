"""What the scores on glyphs, lines and pages share, and the table that compares several models."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from nnocr.errors import encodable
from nnocr.evaluation.tables import percent, table
from nnocr.models.model import Model
from nnocr.nn.training import Epoch
from nnocr.notebook import as_html, html_table


@dataclass(frozen=True, kw_only=True, repr=False)
class Score(ABC):
    """One model's result on some test data."""

    model: Model | None  # None for the default reader, which chooses among the shipped models
    seconds: float
    baseline: bool = False

    def __repr__(self) -> str:
        return f"<Score {self.name}: {percent(self.accuracy)} on {self.summary()}>"

    @property
    def name(self) -> str:
        """The model's name."""
        return self.model.name if self.model else "default reader"

    @property
    def history(self) -> Sequence[Epoch]:
        """The model's training history, which is empty unless it is a network."""
        return self.model.record.history if self.model else ()

    @property
    @abstractmethod
    def accuracy(self) -> float:
        """The share of characters that were read right."""

    @property
    @abstractmethod
    def errors(self) -> np.ndarray:
        """The number of wrong characters in each image."""

    @abstractmethod
    def predictions(self) -> Iterator[dict[str, Any]]:
        """Yield for each image where it came from, its label, and what the model answered."""

    @abstractmethod
    def summary(self) -> str:
        """Say how much test data there was."""

    @abstractmethod
    def columns(self) -> dict[str, str]:
        """Return the metrics as table cells, by column heading."""

    @abstractmethod
    def metrics(self) -> dict[str, Any]:
        """Return the metrics as plain data, with the number of test `images` among them."""

    def row(self) -> dict[str, str]:
        """Return this score's whole row of the table, by column heading."""
        training = f"{self.model.record.seconds:.1f} s" if self.model else "–"
        times = {"Training": training, "Reading": f"{self.seconds:.2f} s"}
        return {"Model": self.name + " (baseline)" * self.baseline, **self.columns(), **times}

    def to_dict(self) -> dict[str, Any]:
        """Return the score as plain data for JSON."""
        return {
            "name": self.name,
            "revision": self.model and self.model.revision,
            "recipe": self.model and self.model.recipe.name,
            "baseline": self.baseline,
            "accuracy": self.accuracy,
            "seconds": self.seconds,
            "training_seconds": self.model and self.model.record.seconds,
            **self.metrics(),
        }


S = TypeVar("S", bound=Score)


@dataclass(frozen=True, repr=False)
class Evaluation(Generic[S]):
    """The scores of several models on the same data. Baselines come last."""

    data: str
    scores: list[S]
    warnings: Sequence[str] = ()  # reasons not to take the scores at face value

    @property
    def title(self) -> str:
        """The data's name and size."""
        return f"{encodable(self.data)}: {self.scores[0].summary()}"

    @property
    def names(self) -> list[str]:
        """The models' names, with their revisions where two have the same name."""
        names = [score.name for score in self.scores]
        revisions = [score.model and score.model.revision for score in self.scores]
        return [
            f"{name}@{revision}" if revision and names.count(name) > 1 else name
            for name, revision in zip(names, revisions, strict=True)
        ]

    def rows(self) -> list[list[str]]:
        """Return the comparison as rows of text, the header first."""
        rows = [score.row() for score in self.scores]
        return [list(rows[0]), *(list(row.values()) for row in rows)]

    def __str__(self) -> str:
        return f"{self.title}\n\n{table(self.rows(), left=1)}"

    def __repr__(self) -> str:
        scores = ", ".join(f"{each.name} {percent(each.accuracy)}" for each in self.scores)
        return f"<Evaluation on {encodable(self.data)}: {scores}>"

    def _repr_html_(self) -> str:
        notes = [self.title, *(f"Warning: {each}" for each in self.warnings)]
        return "".join(f"<p>{as_html(each)}</p>" for each in notes) + html_table(self.rows(), 1)

    def to_dict(self) -> dict[str, Any]:
        """Return the evaluation as plain data for JSON."""
        models = [score.to_dict() for score in self.scores]
        head = {"data": encodable(self.data), "images": models[0]["images"]}
        return head | {"warnings": list(self.warnings), "models": models}
