"""Scoring a model on single glyphs: accuracy, its confidence interval, and calibration."""

import logging
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nnocr.datasets.charsets import listing
from nnocr.datasets.samples import Samples
from nnocr.evaluation.scores import Evaluation, Score
from nnocr.evaluation.tables import percent
from nnocr.models.model import Model

CALIBRATION_BINS = 15

log = logging.getLogger(__name__)


def wilson_interval(right: int, count: int) -> tuple[float, float]:
    """Return the 95% confidence interval of a proportion. Unlike ±2σ, it holds near 100%."""
    z = 1.959964
    middle = (right + z * z / 2) / (count + z * z)
    radius = z / (count + z * z) * (right * (count - right) / count + z * z / 4) ** 0.5
    return max(middle - radius, 0.0), min(middle + radius, 1.0)


class Reliability(NamedTuple):
    """Answers grouped by their confidence, in bins of equal width; empty bins are left out."""

    confidence: np.ndarray
    accuracy: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, confidences: np.ndarray, right: np.ndarray) -> "Reliability":
        """Bin some answers, given each one's confidence and whether it was right."""
        bins = np.minimum(confidences * CALIBRATION_BINS, CALIBRATION_BINS - 1).astype(np.intp)
        counts = np.bincount(bins)
        used = counts > 0
        confidence = np.bincount(bins, confidences)[used] / counts[used]
        accuracy = np.bincount(bins, right)[used] / counts[used]
        return cls(confidence, accuracy, counts[used])

    @property
    def error(self) -> float:
        """The expected calibration error: the mean gap between confidence and accuracy."""
        return float(np.average(np.abs(self.confidence - self.accuracy), weights=self.counts))


@dataclass(frozen=True, repr=False)
class GlyphScore(Score):
    """One model's answers to some samples."""

    model: Model = field(kw_only=True)
    samples: Samples
    answers: np.ndarray  # positions in the model's alphabet
    confidences: np.ndarray

    @property
    def right(self) -> np.ndarray:
        """Whether each sample was answered right."""
        return self.answers == self.samples.labels_in(self.model.alphabet)

    @property
    def errors(self) -> np.ndarray:
        return (~self.right).astype(np.intp)

    @property
    def accuracy(self) -> float:
        return float(self.right.mean())

    @property
    def interval(self) -> tuple[float, float]:
        """The accuracy's 95% confidence interval."""
        return wilson_interval(int(self.right.sum()), len(self.samples))

    @property
    def reliability(self) -> Reliability:
        """The accuracy at each level of confidence."""
        return Reliability.of(self.confidences, self.right)

    @property
    def per_class(self) -> dict[str, float]:
        """The accuracy on each class of the samples."""
        shares = np.bincount(self.samples.labels, self.right) / self.samples.counts
        return dict(zip(self.samples.alphabet, shares.tolist(), strict=True))

    def predictions(self) -> Iterator[dict[str, Any]]:
        columns = self.samples.names, self.answers, self.confidences.tolist(), self.errors.tolist()
        for index, (label, answer, confidence, errors) in enumerate(zip(*columns, strict=True)):
            yield self.samples.origin(index).to_dict() | {
                "label": label,
                "predicted": self.model.alphabet[answer],
                "confidence": round(confidence, 4),
                "errors": errors,
            }

    def summary(self) -> str:
        return f"{len(self.samples):,} test images"

    def columns(self) -> dict[str, str]:
        return {
            "Accuracy": percent(self.accuracy),
            "95% interval": "–".join(map(percent, self.interval)),
            "Errors": f"{(~self.right).sum():,}",
            "Calibration error": percent(self.reliability.error),
        }

    def metrics(self) -> dict[str, Any]:
        return {
            "balanced_accuracy": float(np.mean(list(self.per_class.values()))),
            "interval": list(self.interval),
            "errors": int((~self.right).sum()),
            "images": len(self.samples),
            "calibration_error": self.reliability.error,
            "training_images": self.model.record.samples,
            "per_class": self.per_class,
        }


def score(model: Model, samples: Samples, charset: str | None = None) -> GlyphScore:
    """Classify the samples with the model, and time it."""
    began = time.perf_counter()
    log_p = model.calibrated(model.scores(samples.images), model.allowed(charset))
    seconds = time.perf_counter() - began
    answers, confidences = log_p.argmax(axis=1), np.exp(log_p.max(axis=1))
    return GlyphScore(samples, answers, confidences, model=model, seconds=seconds)


def known_part(samples: Samples, models: Sequence[Model]) -> tuple[Samples, dict[str, int]]:
    """Return the samples of classes that every model knows, and a count of each other class."""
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


@dataclass(frozen=True, repr=False)
class GlyphEvaluation(Evaluation[GlyphScore]):
    """An evaluation that also counts the images whose labels some model does not know."""

    unknown: dict[str, int] = field(default_factory=dict)

    @property
    def samples(self) -> Samples:
        """The samples that were scored."""
        return self.scores[0].samples

    @property
    def title(self) -> str:
        others = f"; {sum(self.unknown.values()):,} more have labels unknown to the model"
        return super().title + others * bool(self.unknown)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"unknown_labels": self.unknown}
