"""A plan: all that decides how a training comes out, so that it can be stored and run again."""

import logging
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from nnocr.datasets.selection import Selection
from nnocr.errors import NnocrError
from nnocr.files import StrPath
from nnocr.jobs.registry import check_name, find_model
from nnocr.models.detector_network import RECIPE as DETECTOR_RECIPE
from nnocr.models.model import DetectorModel, Model, model_type
from nnocr.models.recipe import Recipe
from nnocr.models.recipe_loader import find_recipe
from nnocr.settings import whole
from nnocr.sources.glyphs import Data, sources_of
from nnocr.store.database import Database

# The options that say how to read the data and which part to keep, such as `charset`.
DATA_OPTIONS = [field.name for field in fields(Selection) if field.name != "sources"]

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FineTuning:
    """How training from another model differs from training from random weights."""

    # The share of the recipe's learning rate that is used, so that what the model knows stays.
    rate_share: float = 0.25
    # Epochs for adapting to one handwriting. A few pages make short epochs, so it takes many.
    handwriting_epochs: int = 12
    # If the parent lacks this share of the letters of `--text`, it has far more to learn.
    new_script_share: float = 0.2


FINE_TUNING = FineTuning()
# A new script is learned at the full rate of a new network, of which this is four times.
_NEW_SCRIPT = {"name": "new-script", "epochs": 10, "batch": 48, "rate": 0.016}


@dataclass(frozen=True)
class Plan:
    """What to train, on what, and what to call it."""

    name: str
    recipe: Recipe  # the preprocessing steps, the network and how it is trained
    selection: Selection  # the data, and which part of it to use
    seed: int = 0
    parent: str | None = None  # the name or the path of the model to start from

    def tables(self) -> dict[str, Any]:
        """Return the plan as plain data."""
        return {
            "name": self.name,
            "recipe": self.recipe.tables(),
            "selection": asdict(self.selection),
            "seed": self.seed,
            "parent": self.parent,
        }

    @classmethod
    def from_tables(cls, tables: Mapping[str, Any]) -> "Plan":
        """Return the plan whose `tables` these are."""
        return cls(
            name=tables["name"],
            recipe=Recipe().changed(tables["recipe"]),
            selection=Selection.from_stored(tables["selection"]),
            seed=tables["seed"],
            parent=tables["parent"],
        )

    def describe_validation(self, count: int, unit: str) -> str:
        """Tell the user that `count` images or lines are held out to measure progress on."""
        share = self.recipe.training.validation
        if count:
            return (
                f"Validate on {count:,} of the training {unit}, held out (--validation {share:g})"
            )
        if share:
            return f"Validate on no {unit}: too few to spare {share:.0%} (raise --validation)"
        return f"Validate on no {unit}"


def make_plan(
    data: Data | None,
    recipe: StrPath | None,
    start_from: Model | StrPath | None,
    options: Mapping[str, Any],
    database: Database,
    earlier: Plan | None = None,
) -> tuple[Plan, Model | None]:
    """Return the plan that the arguments of `train` ask for, and the model to start from, if any.

    What is not given, or is None, comes from the `earlier` plan of a training that is resumed.
    Without one, the defaults are the recipe `fast` and the data `mnist`.
    """
    defaults = earlier or Plan("", find_recipe("fast"), Selection(("mnist",)))
    settings = {name: value for name, value in options.items() if value is not None}

    # Take out the options that are not the recipe's. All that remain are.
    data_options = {name: settings.pop(name) for name in DATA_OPTIONS if name in settings}
    name = settings.pop("name", None)
    seed = whole(0, 2**32).check("seed", settings.pop("seed", defaults.seed))
    selection = _choose_data(defaults.selection, data, data_options)

    if start_from is None:
        start_from = defaults.parent
    parent = None
    if start_from is not None:
        parent = find_model(start_from, database)

    chosen = _choose_recipe(recipe, parent, earlier, selection).changed(settings)
    if parent and _architecture(chosen) != _architecture(parent.recipe):
        raise NnocrError(
            f"fine-tuning keeps the steps and layers of {parent.name}; omit those flags"
        )
    for setting in chosen.ignored():
        log.warning("%s has no effect in the recipe %s", setting, chosen.name)

    if name is None:
        name = defaults.name or _default_name(selection, chosen)
    plan = Plan(check_name(name), chosen, selection, seed, _how_to_find(parent, start_from))
    return plan, parent


def _choose_data(default: Selection, data: Data | None, options: Mapping[str, Any]) -> Selection:
    """Return the selection with the given data and options. Paths are made absolute."""
    changes = dict(options)
    if "text" in changes:
        changes["text"] = os.path.abspath(changes["text"])
    if data is not None:
        changes["sources"] = sources_of(data)
    return replace(default, **changes)


def _choose_recipe(
    name: StrPath | None, parent: Model | None, earlier: Plan | None, selection: Selection
) -> Recipe:
    """Return the named recipe, or else the earlier plan's, or else one that suits the parent."""
    if name is None and earlier:
        return earlier.recipe
    if parent is None:
        return find_recipe("fast" if name is None else name)
    if name is None:
        return for_fine_tuning(_recipe_to_continue(parent, selection), parent)
    return for_fine_tuning(find_recipe(name), parent)


def _default_name(selection: Selection, recipe: Recipe) -> str:
    """Name a model after its data and its recipe, as in mnist-fast."""
    data_name = "arrays"
    if selection.sources:
        file_name = Path(selection.sources[0]).name
        data_name = file_name.split(".")[0] or "data"
    name = f"{data_name[:40]}-{recipe.name[:40]}"
    characters = [character if character.isalnum() else "-" for character in name]
    return "".join(characters).strip("-") or "model"


# The rest is for fine-tuning, which `--from MODEL` asks for.


def for_fine_tuning(recipe: Recipe, parent: Model) -> Recipe:
    """Return the parent's steps and layers, trained the way that the recipe says."""
    _require_network(parent.name, parent.recipe)
    _require_network(recipe.name, recipe)
    if model_type(recipe) is not model_type(parent.recipe):
        raise NnocrError(
            f"{parent.name} is a {parent.KIND} model, and {recipe.name} builds none; omit --recipe"
        )
    changes = _architecture(parent.recipe)
    changes["rate"] = recipe.training.rate * FINE_TUNING.rate_share
    return recipe.changed(changes)


def _require_network(name: str, recipe: Recipe) -> None:
    if recipe.classifier not in ("network", "lines", "detector"):
        raise NnocrError(f"only a network can be fine-tuned, and {name} uses {recipe.classifier}")


def _recipe_to_continue(parent: Model, selection: Selection) -> Recipe:
    """Return the recipe by which a model is fine-tuned if the user names none."""
    if isinstance(parent, DetectorModel):
        return DETECTOR_RECIPE
    if "lines" not in parent.recipe.sections:
        return find_recipe("fast")
    if selection.text:
        from nnocr.sources.lines import words_of  # slow to import

        letters = [each for word in words_of(selection) for each in word if each.isalpha()]
        known = set(parent.alphabet)
        new = [each for each in parent.line_network.spelled("".join(letters)) if each not in known]
        if len(new) > FINE_TUNING.new_script_share * len(letters):
            return find_recipe("grey-lines").changed(_NEW_SCRIPT)
    if parent.recipe.lines.vary:  # its lines were varied as handwriting varies
        return find_recipe("handwritten-lines").changed({"epochs": FINE_TUNING.handwriting_epochs})
    return find_recipe("lines")


def _architecture(recipe: Recipe) -> dict[str, object]:
    """Return the settings that a network's weights depend on, by name."""
    if recipe.classifier == "detector":
        return {}  # its recipe says only how it is trained
    settings: dict[str, object] = {
        "steps": [step.table() for step in recipe.steps],
        "layers": recipe.layers,
        "hidden": recipe.network.hidden,
        "activation": recipe.network.activation,
    }
    if "lines" in recipe.sections:
        settings["spread"] = recipe.lines.spread
        settings["dilations"] = recipe.lines.dilations
        settings["input"] = recipe.lines.input
        settings["verdicts"] = recipe.lines.verdicts
        settings["join_twins"] = recipe.lines.join_twins
    return settings


def _how_to_find(parent: Model | None, given: Model | StrPath | None) -> str | None:
    """Return the name or the path by which a resumed training finds the same parent."""
    if parent is None:
        return None
    if parent.revision:
        return f"{parent.name}@{parent.revision}"
    if isinstance(given, str | os.PathLike) and os.path.isfile(given):
        return os.path.abspath(given)
    return parent.name
