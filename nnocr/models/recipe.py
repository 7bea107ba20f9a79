"""A recipe: preprocessing steps, a classifier and its settings, all as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from typing import Any

from nnocr.datasets.augment.distortions import Distortions
from nnocr.errors import NnocrError, choose, unknown
from nnocr.limits import LIMITS
from nnocr.models.preprocessing import OPERATIONS, Step
from nnocr.nn.layers import ACTIVATIONS
from nnocr.nn.training import Training
from nnocr.settings import BOOLEAN, Settings, list_of, number, one_of, setting, whole

_MOST_STEPS = 24


@dataclass(frozen=True)
class Layers(Settings):
    """The shape of a network."""

    hidden: tuple[int, ...] = setting((256,), list_of(whole(1, 65536)), "Hidden layers' widths.")
    activation: str = setting("relu", one_of(ACTIVATIONS), "Of the hidden layers.")
    bias: float = setting(0, number(-10, 10), "The bias that hidden units start with.")
    dropout: float = setting(0, number(0, 0.95), "The share of hidden units dropped in training.")

    def __post_init__(self) -> None:
        super().__post_init__()
        LIMITS.require("model", 4 * sum(a * b for a, b in pairwise(self.hidden)), "hidden")


@dataclass(frozen=True)
class Voting(Settings):
    """How the nearest stored samples decide."""

    k: int = setting(1, whole(1, 100), "The number of neighbours that vote.")


@dataclass(frozen=True)
class Matching(Settings):
    """Which of the overlap report's decisions to use."""

    version: int = setting(4, whole(1, 4), "The version of the overlap method.")
    rules: bool = setting(True, BOOLEAN, "Apply that version's rules for confused digits.")


@dataclass(frozen=True)
class Table(Settings):
    """The overlap table that a network learns from."""

    references: int = setting(6, whole(1, 1000), "References kept for each class.")


@dataclass(frozen=True)
class Lines(Settings):
    """How a line model sees a line, and how many it is shown."""

    spread: float = setting(5.4, number(2, 8), "Of a line's ink, in its 32 rows: 4.8 suits print.")
    dilations: tuple[int, ...] = setting(
        (2, 1, 4, 1, 8), list_of(whole(1, 64)), "Frames between those that each later layer sees."
    )
    composed: int = setting(5000, whole(1), "Lines composed for each epoch.")
    repeats: int = setting(2, whole(1, 100), "Times that an epoch shows each line, moved a little.")


SECTIONS: dict[str, type[Settings]] = {
    "network": Layers,
    "training": Training,
    "distortions": Distortions,
    "neighbours": Voting,
    "overlap": Matching,
    "table": Table,
    "lines": Lines,
}
CLASSIFIER_SECTIONS = {
    "network": ("network", "training", "distortions"),
    "neighbours": ("neighbours",),
    "correlation": (),
    "overlap": ("overlap",),
    "overlap-network": ("table", "network", "training", "distortions"),
    "lines": ("lines", "network", "training"),
}
SECTION_OF = {each.name: name for name, kind in SECTIONS.items() for each in fields(kind)}
STEP_SETTINGS = {"thinning": "thin.method", "threshold": "threshold.method", "grid": "zones.grid"}


@dataclass(frozen=True)
class Recipe:
    """How to build a model. Only the sections that its classifier uses count."""

    name: str = "custom"
    classifier: str = "network"
    steps: tuple[Step, ...] = ()
    network: Layers = field(default_factory=Layers)
    training: Training = field(default_factory=Training)
    distortions: Distortions = field(default_factory=Distortions)
    neighbours: Voting = field(default_factory=Voting)
    overlap: Matching = field(default_factory=Matching)
    table: Table = field(default_factory=Table)
    lines: Lines = field(default_factory=Lines)

    @property
    def reads_lines(self) -> bool:
        """Whether it builds a line model, and not a character model."""
        return self.classifier == "lines"

    @property
    def sections(self) -> tuple[str, ...]:
        """The names of the sections that count."""
        return CLASSIFIER_SECTIONS[self.classifier]

    @property
    def pipeline(self) -> tuple[Step, ...]:
        """The steps that are run: version 3 of the overlap method adds one of its own."""
        packs = self.classifier == "overlap" and self.overlap.version == 3
        return self.steps + (Step("pack", {}),) * packs

    def tables(self) -> dict[str, Any]:
        """The recipe as nested plain data, from which `changed` builds it again."""
        head = {"name": self.name, "classifier": self.classifier}
        steps = [step.table() for step in self.steps]
        return {**head, "steps": steps} | {s: dict(vars(getattr(self, s))) for s in self.sections}

    def changed(self, changes: Mapping[str, Any]) -> "Recipe":
        """A copy with changes: whole sections, settings by their own names, or options of
        steps by names such as `thin.method`."""
        rest = dict(changes)
        recipe = replace(self, name=str(rest.pop("name", self.name)))
        if "classifier" in rest:
            choose("classifier", rest["classifier"], CLASSIFIER_SECTIONS)
            recipe = replace(recipe, classifier=rest.pop("classifier"))
        if "steps" in rest:
            steps = rest.pop("steps")
            if not isinstance(steps, list | tuple) or len(steps) > _MOST_STEPS:
                raise NnocrError(
                    f"steps must be a list of up to {_MOST_STEPS} tables, not {steps!r:.60}"
                )
            recipe = replace(recipe, steps=tuple(map(Step.parse, steps)))

        sections: dict[str, dict[str, Any]] = {}
        for name, value in rest.items():
            if name in SECTIONS and isinstance(value, Mapping):
                sections.setdefault(name, {}).update(value)
            elif name in SECTION_OF:
                sections.setdefault(SECTION_OF[name], {})[name] = value
            elif "." in name or name in STEP_SETTINGS:
                recipe = recipe._with_option(name, value)
            else:
                raise unknown("setting", name, [*SECTION_OF, *STEP_SETTINGS, "steps", *SECTIONS])
        for name, values in sections.items():
            if name not in recipe.sections:
                raise NnocrError(
                    f"{next(iter(values), name)} does not apply to the recipe {recipe.name}, "
                    f"whose classifier is {recipe.classifier}"
                )
            recipe = replace(recipe, **{name: getattr(recipe, name).changed(values)})
        return recipe

    def _with_option(self, name: str, value: object) -> "Recipe":
        op, _, option = STEP_SETTINGS.get(name, name).partition(".")
        choose("step", op, OPERATIONS)
        if all(step.op != op for step in self.steps):
            raise NnocrError(
                f"{name} does not apply to the recipe {self.name}: it has no {op} step"
            )
        tables = (step.table() | ({option: value} if step.op == op else {}) for step in self.steps)
        return replace(self, steps=tuple(map(Step.parse, tables)))
