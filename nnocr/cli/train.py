"""The `nnocr train` command."""

import shlex
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import click

from nnocr.cli.console import echo
from nnocr.cli.options import Decorator, data_options, db_option, together
from nnocr.cli.progress import ProgressBar
from nnocr.evaluation.tables import percent
from nnocr.jobs.training import train
from nnocr.models.model import Model
from nnocr.models.preprocessing import OPERATIONS
from nnocr.models.recipe import SECTIONS, STEP_SETTINGS
from nnocr.models.recipe_loader import BUILT_IN
from nnocr.store.database import Database

_ALIASES = {"optimiser": ["--optimizer"], "rate": ["--lr"], "batch": ["--batch-size"]}


def _setting_options() -> Iterator[Decorator[Any]]:
    """Make a flag for every setting of a recipe."""
    for name, target in STEP_SETTINGS.items():
        op, _, option = target.partition(".")
        metavar = OPERATIONS[op][1][option].metavar
        yield click.option(f"--{name}", metavar=metavar, help=f"The {option} of the {op} step.")
    for section in SECTIONS.values():
        for each in fields(section):
            flags = [f"--{each.name.replace('_', '-')}", *_ALIASES.get(each.name, [])]
            kind, about = each.metadata["kind"], each.metadata["about"]
            yield click.option(*flags, each.name, metavar=kind.metavar, help=about)


@click.command("train")
@click.argument("data", nargs=-1)
@click.option(
    "--recipe", metavar="R", help=f"{', '.join(BUILT_IN)}, or a TOML file.  [default: fast]"
)
@click.option("--name", metavar="N", help="What to save the model as.  [default: DATA-RECIPE]")
@click.option("--seed", metavar="S", help="The same seed gives the same model.  [default: 0]")
@click.option("--from", "start_from", metavar="MODEL", help="Fine-tune this model.")
@click.option("--resume", is_flag=True, help="Go on with a training that was stopped.")
@db_option
@data_options
@together(_setting_options())
@click.option(
    "--set", "pairs", metavar="STEP.OPTION=X", multiple=True, help="Any option of a step."
)
def command(data: tuple[str, ...], pairs: tuple[str, ...], **options: Any) -> None:
    """Train a model and save it in the database.

    DATA is mnist (the default), alphabet, strokes, fonts, printed or handwritten; or a path to IDX
    files, a folder or zip with a folder per class, a CSV, an .npz, or fonts. Several are joined.
    The recipe `lines` composes lines from those, and also takes images with .gt.txt files.

    The flags from --thinning on change the recipe, which gives their defaults.
    """
    changes: dict[str, Any] = {}
    for name, equals, value in (pair.partition("=") for pair in pairs):
        if not equals or "." not in name:
            raise click.BadParameter(f"expected the form median.padding=edge, not {name!r}.")
        changes[name] = value
    with ProgressBar() as bar:
        model = train(data or None, progress=bar, **options, **changes)
    echo(_summary(model, options["db"]))


def _summary(model: Model, db: str | None) -> str:
    record = model.record
    unit = " of characters" * model.recipe.reads_lines
    scores = [f"{percent(p)}{unit} on the {split} split" for split, p in record.scores.items()]
    target = shlex.quote(model.name) + (f" --db {shlex.quote(db)}" if db else "")
    ending = f": {record.ending}" if record.ending else ""
    return (
        f"Trained  {model.recipe.name} in {record.seconds:.1f} s{ending}\n"
        f"Accuracy {', '.join(reversed(scores)) or 'not measured: too few images'}\n"
        f"Saved    {model.name}, revision {model.revision}, in {Database(db).path}\n"
        f"Next     nnocr evaluate {target} --report report\n"
        f"         nnocr read IMAGE --model {target}"
    )
