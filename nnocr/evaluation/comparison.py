"""Several models side by side: the settings that differ, and whether their accuracies do."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nnocr.evaluation.scores import Evaluation, Score
from nnocr.evaluation.significance import holm, paired_test
from nnocr.evaluation.tables import percent, table
from nnocr.models.model import Model
from nnocr.models.recipe import setting_text

_LEVEL = 0.05  # the p-value below which a difference counts as more than chance


def settings_of(model: Model) -> dict[str, str]:
    """Return all that decided how a model came out, by the names of the flags."""
    recipe, record = model.recipe, model.record
    steps = [
        ":".join([step.op, *(setting_text(value, "x") for value in step.options.values())])
        for step in recipe.steps
    ]
    layers = [":".join(map(setting_text, layer.values())) for layer in recipe.layers]
    values = {
        "recipe": recipe.name,
        "data": record.data.short_title,
        **{name: value or "–" for name, value in vars(record.data).items() if name != "sources"},
        "from": record.parent or "–",
        "seed": record.seed,
        "lessons": record.lessons,
        "steps": " ".join(steps) or "raw pixels",
        "layers": " ".join(layers) or "–",
    }
    for section in recipe.sections:
        values |= vars(getattr(recipe, section))
    return {name: setting_text(value) for name, value in values.items()}


def differing_settings(models: Sequence[Model]) -> list[dict[str, str]]:
    """Return each model's settings, without those that are the same wherever they apply."""
    settings = [settings_of(model) for model in models]
    names = dict.fromkeys(name for each in settings for name in each)
    kept = [name for name in names if len({each[name] for each in settings if name in each}) > 1]
    return [{name: each.get(name, "–") for name in kept} for each in settings]


@dataclass(frozen=True, repr=False)
class Comparison(Evaluation[Score]):
    """An evaluation in which each model is tested against the most accurate one."""

    @property
    def models(self) -> list[Model]:
        """The models, in the order of `scores`."""
        return [score.model for score in self.scores if score.model]

    @property
    def best(self) -> Score:
        """The score with the fewest errors; of equal ones, the first."""
        return min(self.scores, key=lambda score: int(score.errors.sum()))

    @cached_property
    def p_values(self) -> list[float | None]:
        """For each model, the chance of so large a gap to the best if they were equally good."""
        best = self.best
        raw = [paired_test(each.errors, best.errors) for each in self.scores if each is not best]
        adjusted = iter(holm(raw))
        return [None if each is best else next(adjusted) for each in self.scores]

    def rows(self) -> list[list[str]]:
        """Return the table, with a column for each model unless they outnumber its facts."""
        records, settings = [], differing_settings(self.models)
        for n, (model, score) in enumerate(zip(self.models, self.scores, strict=True)):
            gap, p = 100 * (score.accuracy - self.best.accuracy), self.p_values[n]
            records.append(
                {
                    "Model": self.names[n],
                    **{name: _shortened(value) for name, value in settings[n].items()},
                    "Parameters": f"{len(model.network.weights):,}" if model.network else "–",
                    "Training": f"{model.record.seconds:.1f} s",
                    "Validation": percent(model.record.scores.get("validation")),
                    "Accuracy": percent(score.accuracy),
                    "Errors": f"{score.errors.sum():,}",
                    "Gap to the best": "best" if p is None else f"{gap:+.2f}",
                    "p": "–" if p is None else "<0.001" if p < 0.001 else f"{p:.3f}",
                    "More than chance": "–" if p is None else "yes" if p < _LEVEL else "no",
                }
            )
        rows = [list(records[0]), *(list(record.values()) for record in records)]
        return rows if len(rows) > len(rows[0]) else [*map(list, zip(*rows, strict=True))]

    def __str__(self) -> str:
        note = f"p is from a paired test against the best; below {_LEVEL} is more than chance."
        return f"{self.title}\n\n{table(self.rows(), left=1)}\n\n{note}"

    def to_dict(self) -> dict[str, Any]:
        plain = super().to_dict()
        columns = plain["models"], self.models, differing_settings(self.models), self.p_values
        for entry, model, settings, p in zip(*columns, strict=True):
            entry["settings"] = settings
            entry["parameters"] = len(model.network.weights) if model.network else None
            entry["validation_accuracy"] = model.record.scores.get("validation")
            entry |= {"p_value": p, "significant": p is not None and p < _LEVEL}
        return plain | {"best": self.names[self.p_values.index(None)]}


def _shortened(text: str) -> str:
    return text if len(text) <= 32 else f"{text[:31]}…"
