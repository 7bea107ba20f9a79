"""The flags that choose a recipe and change its settings, which `train` and `tune` share."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import click

from nnocr.cli.options import Decorator, db_option, together
from nnocr.cli.sections import section
from nnocr.models.preprocessing import OPERATIONS
from nnocr.models.recipe import SECTIONS, STEP_SETTINGS, setting_text
from nnocr.models.recipe_loader import BUILT_IN, find_recipe
from nnocr.nn.training import SYNONYMS

# Each heading's sections of a recipe, with the recipe whose defaults are shown.
_HEADINGS = {
    "Network": {"network": "fast"},
    "Training": {"training": "fast"},
    "Distortions": {"distortions": "fast"},
    "Line models (--recipe lines)": {"lines": "lines"},
    "Classical methods (--recipe zoning-knn, overlap, overlap-learned)": {
        "neighbours": "zoning-knn",
        "overlap": "overlap",
        "table": "overlap-learned",
    },
}
_STEP_RECIPES = {"thinning": "skeleton", "threshold": "skeleton", "grid": "zoning-knn"}


def _step_options() -> Iterator[Decorator[Any]]:
    yield click.option(
        "--raw-pixels", is_flag=True, default=None, help="Skip every step, and learn from pixels."
    )
    for name, target in STEP_SETTINGS.items():
        op, _, option = target.partition(".")
        recipe = find_recipe(_STEP_RECIPES[name])
        value = next(step.options[option] for step in recipe.steps if step.op == op)
        default = f"{setting_text(value, 'x')} in {recipe.name}"
        about = f"The {option} of the {op} step.  [default: {default}]"
        yield click.option(f"--{name}", metavar=OPERATIONS[op][1][option].metavar, help=about)
    yield click.option(
        "--set",
        "step_options",
        metavar="STEP.OPTION=X",
        multiple=True,
        callback=_parse_step_options,
        help="Any option of a step.",
    )


def _parse_step_options(context: object, option: object, pairs: tuple[str, ...]) -> dict[str, str]:
    changes = {}
    for name, equals, value in (pair.partition("=") for pair in pairs):
        if not equals or "." not in name:
            raise click.BadParameter(f"expected the form median.padding=edge, not {name!r}.")
        changes[name] = value
    return changes


def _setting_options(recipes: dict[str, str]) -> Iterator[Decorator[Any]]:
    for table, recipe in recipes.items():
        defaults = getattr(find_recipe(recipe), table)
        for each in fields(SECTIONS[table]):
            names = [each.name, *(other for other, name in SYNONYMS.items() if name == each.name)]
            flags = [f"--{name.replace('_', '-')}" for name in names]
            default = setting_text(getattr(defaults, each.name))
            about = f"{each.metadata['about']}  [default: {default}]"
            yield click.option(*flags, each.name, metavar=each.metadata["kind"].metavar, help=about)


run_options = together(
    [
        click.option(
            "--recipe", metavar="R", help=f"{', '.join(BUILT_IN)}, or a TOML file.  [default: fast]"
        ),
        click.option(
            "--name", metavar="N", help="What to save the model as.  [default: DATA-RECIPE]"
        ),
        click.option(
            "--seed", metavar="S", help="The same seed gives the same model.  [default: 0]"
        ),
        click.option("--from", "start_from", metavar="MODEL", help="Fine-tune this model."),
        db_option,
    ]
)
setting_options = together(
    [
        section("Preprocessing", _step_options()),
        *(section(heading, _setting_options(recipes)) for heading, recipes in _HEADINGS.items()),
    ]
)
