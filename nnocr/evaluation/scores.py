"""What the scores on glyphs, lines and pages share, and the table that compares several models."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from nnocr.errors import encodable
from nnocr.evaluation.tables import table
from nnocr.models.model import Model
from nnocr.nn.training import Epoch


@dataclass(frozen=True, kw_only=True)
class Score(ABC):
    """One model's result on some test data."""

    model: Model | None  # None for the default reader, which chooses among the shipped models
    seconds: float
    baseline: bool = False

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


@dataclass(frozen=True)
class Evaluation(Generic[S]):
    """The scores of several models on the same data. Baselines come last."""

    data: str
    scores: list[S]
    warnings: Sequence[str] = ()  # reasons not to take the scores at face value

    @property
    def title(self) -> str:
        """The data's name and size."""
        return f"{encodable(self.data)}: {self.scores[0].summary()}"

    def rows(self) -> list[list[str]]:
        """Return the comparison as rows of text, the header first."""
        rows = [score.row() for score in self.scores]
        return [list(rows[0]), *(list(row.values()) for row in rows)]

    def __str__(self) -> str:
        return f"{self.title}\n\n{table(self.rows(), left=1)}"

    def to_dict(self) -> dict[str, Any]:
        """Return the evaluation as plain data for JSON."""
        models = [score.to_dict() for score in self.scores]
        head = {"data": encodable(self.data), "images": models[0]["images"]}
        return head | {"warnings": list(self.warnings), "models": models}
