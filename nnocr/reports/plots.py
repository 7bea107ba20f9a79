"""The plots of an evaluation."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator, PercentFormatter

from nnocr.evaluation.glyphs import GlyphScore
from nnocr.evaluation.scores import Score
from nnocr.files import StrPath
from nnocr.reports.figures import BASELINE_GREY, figure

_MOST_CLASSES = 100  # that one plot can label


def _colour(position: int, score: Score) -> str:
    return BASELINE_GREY if score.baseline else f"C{position}"


def learning_curves(scores: Sequence[Score], path: StrPath) -> None:
    """Plot loss and validation accuracy by epoch, in a row for each model that has a history."""
    trained = [(n, score) for n, score in enumerate(scores) if score.history]
    with figure(path, 9, 2.6 * len(trained)) as drawing:
        rows = drawing.subplots(len(trained), 2, squeeze=False)
        for (position, score), (losses, accuracies) in zip(trained, rows, strict=True):
            loss, validation_loss, accuracy, _ = np.array(score.history).T
            epochs, colour = np.arange(1, len(loss) + 1), _colour(position, score)
            marker = "o" if len(loss) < 30 else ""
            losses.plot(epochs, loss, color=colour, marker=marker, ms=3, label="training")
            losses.set_title(f"{score.name}: loss")
            if np.isnan(accuracy).all():
                accuracies.set_axis_off()
                accuracies.text(0.5, 0.5, "too few images to validate on", ha="center")
            else:
                losses.plot(epochs, validation_loss, "--", color=colour, label="validation")
                accuracies.plot(epochs, accuracy, color=colour, marker=marker, ms=3, clip_on=False)
                accuracies.set_title(f"{score.name}: validation accuracy")
                _limit_to_shares(accuracies)
            losses.legend()
            for axes in (losses, accuracies):
                axes.set_xlabel("epoch")
                axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _limit_to_shares(axes: Axes) -> None:
    """Label the y axis in percent, and keep its margins from running past 0% or 100%."""
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, 0), min(high, 1))
    axes.yaxis.set_major_formatter("{x:.2%}")


def _hardest(score: GlyphScore) -> list[str]:
    """List the classes in their own order; if there are too many, only those read worst."""
    accuracy = score.per_class
    kept = set(sorted(accuracy, key=accuracy.__getitem__)[:_MOST_CLASSES])
    return [name for name in accuracy if name in kept]


def accuracy_per_class(scores: Sequence[GlyphScore], path: StrPath) -> None:
    """Plot a bar of accuracy for each model and class."""
    names = _hardest(scores[0])
    bands = np.array_split(np.array(names, object), -(-len(names) // 32))
    width = 0.8 / len(scores)
    with figure(path, 9, 0.5 + 2.4 * len(bands)) as drawing:
        for band, (axes,) in zip(bands, drawing.subplots(len(bands), squeeze=False), strict=True):
            for position, score in enumerate(scores):
                places = np.arange(len(band)) - 0.4 + (position + 0.5) * width
                heights = list(map(score.per_class.__getitem__, band))
                label = score.name if band is bands[0] else None
                axes.bar(places, heights, width, color=_colour(position, score), label=label)
            axes.set_xticks(range(len(band)), list(band), rotation=_rotation(names))
            axes.set(ylim=(0, 1), axisbelow=True)
            axes.grid(axis="y", color="#e4e7eb")
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        drawing.legend(loc="outside upper center", ncols=min(len(scores), 4))


def _rotation(names: Sequence[str]) -> int:
    return 90 if max(map(len, names)) > 3 else 0


def confusion_matrix(score: GlyphScore, path: StrPath) -> None:
    """Plot how often each class was read as each other one. Only the mistakes are coloured."""
    alphabet, truths = score.model.alphabet, _hardest(score)
    labels = score.samples.labels_in(alphabet)
    rows = [alphabet.index(name) for name in truths if name in alphabet]
    others = np.setdiff1d(score.answers[np.isin(labels, rows)], rows).tolist()
    columns = rows + others[:_MOST_CLASSES]
    counts = np.array(
        [
            np.bincount(score.answers[labels == row], minlength=len(alphabet))[columns]
            for row in rows
        ]
    )
    is_right = np.equal.outer(rows, columns)
    most = max(1, int(counts[~is_right].max(initial=0)))
    side = float(np.clip(0.3 * len(columns), 5, 14))
    with figure(path, side + 0.8, side) as drawing:
        axes = drawing.subplots()
        mistakes = np.ma.array(counts, mask=is_right | (counts == 0))
        shading = axes.imshow(mistakes, "OrRd", PowerNorm(0.6, 0, most))
        axes.imshow(np.ma.array(is_right * 0.15, mask=~is_right), "Blues", vmin=0, vmax=1)
        drawing.colorbar(shading, shrink=0.6, label="mistakes", ticks=MaxNLocator(integer=True))
        if len(columns) <= 47:
            for row, column in zip(*counts.nonzero(), strict=True):
                count = counts[row, column]
                shade = "white" if row != column and count > most / 2 else "black"
                size = 8 if len(columns) < 16 else 6
                axes.text(column, row, count, ha="center", va="center", color=shade, size=size)
        names = [alphabet[column] for column in columns]
        axes.set_xticks(range(len(columns)), names, rotation=_rotation(names))
        axes.set_yticks(range(len(rows)), names[: len(rows)])
        axes.set(xlabel="read as", ylabel="truth")


def reliability(scores: Sequence[GlyphScore], path: StrPath) -> None:
    """Plot accuracy against confidence. A well calibrated model lies on the diagonal."""
    with figure(path, 9, 3.8) as drawing:
        curves, counts = drawing.subplots(1, 2)
        curves.plot([0, 1], [0, 1], ":", color="black", linewidth=1)
        for position, score in enumerate(scores):
            bins, colour = score.reliability, _colour(position, score)
            label = f"{score.name}: off by {bins.error:.2%}"
            sizes = 6 + 14 * np.log10(bins.counts)
            curves.plot(bins.confidence, bins.accuracy, color=colour, linewidth=1, label=label)
            curves.scatter(bins.confidence, bins.accuracy, sizes, color=colour, clip_on=False)
            counts.plot(bins.confidence, bins.counts, "o-", color=colour, ms=3, lw=1, clip_on=False)
        curves.set(xlabel="confidence", ylabel="accuracy", xlim=(0, 1), ylim=(0, 1))
        counts.set(xlabel="confidence", ylabel="answers", yscale="log", xlim=(0, 1))
        counts.yaxis.set_major_formatter("{x:,.0f}")
        counts.yaxis.set_minor_formatter("")
        for axis in (curves.xaxis, curves.yaxis, counts.xaxis):
            axis.set_major_formatter(PercentFormatter(1))
        drawing.legend(loc="outside upper center", ncols=min(len(scores), 3))
