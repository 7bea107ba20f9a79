"""Template matching by overlap: the report's versions, its table, and a learned decision."""

from collections.abc import Callable
from string import digits

from experiments.bench import DRAWS, Bench, accuracy, some, spread, table
from nnocr.datasets.samples import Samples, join
from nnocr.models.classical.overlap import CLOSE, Overlap
from nnocr.models.preprocessing import preprocess
from nnocr.models.recipe_loader import find_recipe
from nnocr.training.glyphs.fitting import fit

RECIPES = ("overlap-published", "overlap")
VERSIONS = (
    ("1", 1, False, "12.5%"),
    ("2", 2, False, "22%"),
    ("2 with its rule", 2, True, "24.5%"),
    ("3", 3, False, '"not much"'),
    ("4", 4, False, "52.5%"),
    ("4 with its rules", 4, True, "57%"),
)


def _example(references: Samples, test: Samples) -> str:
    overlap = fit(find_recipe("overlap-published"), references).classifier
    assert isinstance(overlap, Overlap)
    counts = overlap.table(preprocess(overlap.recipe.pipeline, test.images[:1]))
    names = ("Overlap", "Left out of the test image", "Left out of the reference")
    rows = [(name, *each[0].astype(int)) for name, each in zip(names, counts, strict=True)]
    return table((f"Pixels, for a test {test.names[0]}", *digits), *rows)


def section(bench: Bench) -> str:
    """Run the experiments and describe them."""
    train, test = bench.mnist
    fonts = join(list(bench.typed.values())).only(digits)

    def result(name: str, references: Callable[[int], Samples], **changes: object) -> str:
        recipe = find_recipe(name).changed(changes)
        models = (fit(recipe, references(seed), seed) for seed in DRAWS)
        return spread(accuracy(m, some(test, 20, seed)) for seed, m in enumerate(models))

    rows: list[tuple[str, ...]] = []
    for title, version, rules, published in VERSIONS:
        references = (lambda seed: some(train, 6, seed)) if version == 4 else (lambda seed: fonts)
        ours = (result(name, references, version=version, rules=rules) for name in RECIPES)
        rows.append((title, "MNIST" if version == 4 else "six fonts", published, *ours))
    learned = spread(
        accuracy(fit(find_recipe("overlap-learned"), train, seed), test) for seed in DRAWS
    )
    return f"""## Template matching by overlap

    nnocr train mnist --recipe overlap --per-class 6

**Published:** Elouafiq, "Handwritten Digits Recognition: Image Correlation vs Machine Learning",
2018, with six references and 20 MNIST test images a digit. `overlap-published` is the method as
described. `overlap` makes the same decisions, after setting each glyph upright and redrawing it
with one pen. `--version` and `--rules` choose the row.

{table(("Version", "References", "Published", *(f"`{name}`" for name in RECIPES)), *rows)}

**Versions 1 to 3 do not match.** We do not have the report's font images. Ours are the Liberation
fonts, scaled and centred as MNIST's digits are, so the best score is often right and version 2's
second-best is a loss. Version 2's rule asks whether two scores are "close", which we take as within
{CLOSE:.0%}. Version 4 depends greatly on which references are drawn, since the boldest one overlaps
everything.

The report's table, which `nnocr inspect` also draws:

{_example(some(train, 6, 0), test)}

The report proposes to learn the decision from that table. `--recipe overlap-learned` does so, with
the published preprocessing, six references a digit and a network trained on the tables of MNIST's
training images. On all 10,000 test images it reads **{learned}**.
"""
