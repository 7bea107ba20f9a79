"""One picture of several runs: their learning curves on the same axes, and their accuracies."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from nnocr.evaluation.comparison import Comparison, differing_settings
from nnocr.evaluation.glyphs import GlyphScore
from nnocr.files import StrPath
from nnocr.models.model import Model
from nnocr.reports.figures import figure

_MOST_SETTINGS = 3  # that a legend names
_COLOURS = 5  # in the shared style


def plot_comparison(comparison: Comparison, path: StrPath) -> None:
    """Plot the curves, and each test accuracy with its 95% interval where it has one."""
    models, names, count = comparison.models, comparison.names, len(comparison.scores)
    palette = colormaps["tab20"]
    colours = [
        f"C{n}" if count <= _COLOURS else palette(n * 2 % 20 + n // 10 % 2) for n in range(count)
    ]
    with figure(path, 12, 3.6 + 0.2 * -(-count // 2)) as drawing:
        losses, accuracies, tests = drawing.subplots(1, 3)
        for position, (score, colour) in enumerate(zip(comparison.scores, colours, strict=True)):
            ends = score.interval if isinstance(score, GlyphScore) else (score.accuracy,) * 2
            tests.plot(ends, [position] * 2, color=colour)
            label = _label(names[position], differing_settings(models)[position])
            tests.plot(score.accuracy, position, "o", color=colour, label=label)
        tests.set_yticks(range(count), names)
        tests.set(title=comparison.title, ylim=(count - 0.5, -0.5), xlabel="test accuracy")
        tests.xaxis.set_major_locator(MaxNLocator(4))
        tests.xaxis.set_major_formatter(PercentFormatter(1))
        _curves(losses, accuracies, models, colours)
        drawing.legend(loc="outside lower center", ncols=2)


def _label(name: str, settings: dict[str, str]) -> str:
    if len(settings) > _MOST_SETTINGS and "recipe" in settings:
        return f"{name}: recipe {settings['recipe']}"
    short = [f"{setting} {value}" for setting, value in settings.items() if len(value) <= 24]
    named = short[:_MOST_SETTINGS] + ["…"] * (len(short) > _MOST_SETTINGS)
    return f"{name}: {', '.join(named)}" if named else name


def _curves(
    losses: Axes, accuracies: Axes, models: Sequence[Model], colours: Sequence[object]
) -> None:
    for model, colour in zip(models, colours, strict=True):
        if history := model.record.history:
            loss, validation_loss, accuracy, _ = np.array(history).T
            epochs, marker = np.arange(1, len(loss) + 1), "o" if len(loss) < 30 else ""
            losses.plot(epochs, loss, color=colour, marker=marker, ms=3)
            losses.plot(epochs, validation_loss, "--", color=colour)
            accuracies.plot(epochs, accuracy, color=colour, marker=marker, ms=3)
    losses.set_title("loss in training, and dashed in validation")
    accuracies.set_title("validation accuracy")
    accuracies.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in (losses, accuracies):
        axes.set_xlabel("epoch")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
