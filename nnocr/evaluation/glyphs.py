"""How well a model did on some samples."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from nnocr.datasets.charsets import listing
from nnocr.datasets.samples import Samples
from nnocr.evaluation.tables import percent, table
from nnocr.models.model import Model

CALIBRATION_BINS = 15

log = logging.getLogger(__name__)


def wilson_interval(right: int, count: int) -> tuple[float, float]:
    """The 95% confidence interval of a proportion. Unlike ±2σ, it holds up near 100%."""
    z = 1.959964
    middle = (right + z * z / 2) / (count + z * z)
    reach = z / (count + z * z) * (right * (count - right) / count + z * z / 4) ** 0.5
    return max(middle - reach, 0.0), min(middle + reach, 1.0)


class Reliability(NamedTuple):
    """Answers grouped by their confidence, in bins of equal width; empty bins are left out."""

    confidence: np.ndarray
    accuracy: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, confidences: np.ndarray, right: np.ndarray) -> "Reliability":
        """From each answer's confidence, and whether it was right."""
        bins = np.minimum(confidences * CALIBRATION_BINS, CALIBRATION_BINS - 1).astype(np.intp)
        counts = np.bincount(bins)
        used = counts > 0
        said, found = (
            np.bincount(bins, each)[used] / counts[used] for each in (confidences, right)
        )
        return cls(said, found, counts[used])

    @property
    def error(self) -> float:
        """The expected calibration error: the mean gap between confidence and accuracy."""
        return float(np.average(np.abs(self.confidence - self.accuracy), weights=self.counts))


@dataclass(frozen=True)
class Score:
    """One model's answers to some samples."""

    model: Model
    samples: Samples
    answers: np.ndarray  # positions in the model's alphabet
    confidences: np.ndarray
    seconds: float
    baseline: bool = False

    @property
    def name(self) -> str:
        """The model's name."""
        return self.model.name

    @property
    def right(self) -> np.ndarray:
        """A flag for each sample."""
        return self.answers == self.samples.labels_in(self.model.alphabet)

    @property
    def accuracy(self) -> float:
        """The share of answers that were right."""
        return float(self.right.mean())

    @property
    def interval(self) -> tuple[float, float]:
        """The accuracy's 95% confidence interval."""
        return wilson_interval(int(self.right.sum()), len(self.samples))

    @property
    def reliability(self) -> Reliability:
        """How far the confidences can be trusted."""
        return Reliability.of(self.confidences, self.right)

    @property
    def per_class(self) -> dict[str, float]:
        """The accuracy on each class of the samples."""
        shares = np.bincount(self.samples.labels, self.right) / self.samples.counts
        return dict(zip(self.samples.alphabet, shares.tolist(), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "name": self.name,
            "revision": self.model.revision,
            "recipe": self.model.recipe.name,
            "baseline": self.baseline,
            "accuracy": self.accuracy,
            "balanced_accuracy": float(np.mean(list(self.per_class.values()))),
            "interval": list(self.interval),
            "errors": int((~self.right).sum()),
            "images": len(self.samples),
            "calibration_error": self.reliability.error,
            "seconds": self.seconds,
            "training_seconds": self.model.record.seconds,
            "training_images": self.model.record.samples,
            "per_class": self.per_class,
        }


def score(model: Model, samples: Samples, charset: str | None = None) -> Score:
    """Put the samples to the model."""
    began = time.perf_counter()
    log_p = model.calibrated(model.scores(samples.images), model.allowed(charset))
    seconds = time.perf_counter() - began
    return Score(model, samples, log_p.argmax(axis=1), np.exp(log_p.max(axis=1)), seconds)


def known_part(samples: Samples, models: Sequence[Model]) -> tuple[Samples, dict[str, int]]:
    """The samples of classes that every model knows, and a count of each other class."""
    unknown = {
        name: count
        for name, count in zip(samples.alphabet, samples.counts.tolist(), strict=True)
        if any(name not in model.alphabet for model in models)
    }
    if unknown:
        log.warning(
            "%d of %d test images are not scored, as their labels are unknown to the model: %s",
            *(sum(unknown.values()), len(samples), listing(unknown)),
        )
    return samples.only(set(samples.alphabet) - set(unknown)), unknown


@dataclass(frozen=True)
class Evaluation:
    """Several models on the same samples: those asked for first, the baseline last."""

    data: str
    samples: Samples
    unknown: dict[str, int]  # images not scored, by their label
    scores: list[Score]

    @property
    def title(self) -> str:
        """What was scored."""
        title = f"{self.data}: {len(self.samples):,} test images"
        if self.unknown:
            title += f"; {sum(self.unknown.values()):,} more have labels unknown to the model"
        return title

    def rows(self) -> list[list[str]]:
        """The comparison as a table of text, with its header."""
        header = [
            "Model",
            "Accuracy",
            "95% interval",
            "Errors",
            "Calibration error",
            "Training",
            "Reading",
        ]
        return [header] + [
            [
                each.name + " (baseline)" * each.baseline,
                percent(each.accuracy),
                "–".join(map(percent, each.interval)),
                f"{(~each.right).sum():,}",
                percent(each.reliability.error),
                f"{each.model.record.seconds:.1f} s",
                f"{each.seconds:.2f} s",
            ]
            for each in self.scores
        ]

    def __str__(self) -> str:
        return f"{self.title}\n\n{table(self.rows(), left=1)}"

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        models = [each.to_dict() for each in self.scores]
        head = {"data": self.data, "images": len(self.samples), "unknown_labels": self.unknown}
        return {**head, "models": models}
