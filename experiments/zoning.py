"""Zoning and nearest neighbour: the paper's three tests."""

from string import ascii_uppercase, digits

import numpy as np

from experiments.bench import DRAWS, Bench, accuracy, some, spread, table
from nnocr.datasets.samples import Samples, join
from nnocr.evaluation.glyphs import score
from nnocr.models.recipe_loader import find_recipe
from nnocr.reports.figures import figure
from nnocr.training.glyphs.fitting import fit


def section(bench: Bench) -> str:
    """Run the experiments and describe them."""
    recipe = find_recipe("zoning-knn")
    first, *rest = recipe.tables()["steps"]
    upright = recipe.changed({"steps": [first, {"op": "deslant"}, *rest]})
    typed = bench.typed["LiberationSans-Regular"]
    capitals, test_capitals = (each.only(ascii_uppercase) for each in bench.letters)

    def store(classes: str, seed: int) -> Samples:
        return join([some(bench.mnist[0], 4, seed), some(capitals, 4, seed), typed]).only(classes)

    tests = [
        ("75 of each digit", digits, bench.mnist[1], 75, "69.33%"),
        ("75 of each digit", digits + ascii_uppercase, bench.mnist[1], 75, "47.24%"),
        ("5 of each capital", digits + ascii_uppercase, test_capitals, 5, "63.33%"),
    ]
    rows = []
    with figure(bench.pictures / "zoning.png", 9, 5.4) as drawing:
        for (title, classes, pool, count, published), axes in zip(
            tests, drawing.subplots(3), strict=True
        ):
            trials = [(store(classes, seed), some(pool, count, seed)) for seed in DRAWS]
            scores = [score(fit(recipe, stored), test) for stored, test in trials]
            improved = spread(accuracy(fit(upright, stored), test) for stored, test in trials)
            kept = "digits" if classes == digits else "digits and capitals"
            rows.append((title, kept, published, spread(s.accuracy for s in scores), improved))
            bars = np.mean([list(each.per_class.values()) for each in scores], axis=0)
            axes.bar(pool.alphabet, 100 * bars)
            axes.set(title=f"{title}, with {kept} in the store", ylim=(0, 100), ylabel="% right")

    train, test = bench.mnist
    five = spread(accuracy(fit(recipe, some(train, 5, seed)), test) for seed in DRAWS)
    settings = [("`--per-class 5`", five)] + [
        (flags, f"{accuracy(fit(recipe.changed(changes), train), test):.2%}")
        for flags, changes in (("none", {}), ("`--grid 6 --k 5`", {"grid": 6, "k": 5}))
    ]
    return f"""## Zoning and nearest neighbour

    nnocr train mnist --recipe zoning-knn --per-class 5

**Published:** Aubert, Detlor and Leung, "An Elementary Optical Character Recognition System", 2015.
Their images are not public, so **the data differs** and no figure can match exactly. Our digits are
MNIST's and our capitals are from {bench.letters_name}, so a test image rarely shares a writer with
the store. EMNIST's capitals are harder still, since 15 of its classes hold the small letter too.
The store is the paper's: four handwritten samples of each character and one typed.

{table(("Test", "Store", "Published", "Ours", "Ours, deslanted first"), *rows)}

![Accuracy per character](pictures/zoning.png)

On all 10,000 MNIST test digits, with only MNIST in the store:

{table(("Flags", "Accuracy"), *settings)}
"""
