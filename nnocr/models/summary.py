"""A model's facts and layers as rows of text, for the terminal and for a notebook."""

from typing import TYPE_CHECKING

from nnocr.datasets.charsets import listing
from nnocr.nn import Network, Sequential
from nnocr.nn.layers.base import Statistic, shape_text

if TYPE_CHECKING:
    from nnocr.models.model import Model


def fact_rows(model: "Model") -> list[list[str]]:
    """Return a name and a value for each thing that is known of how the model was made."""
    record = model.record
    options = [f"{k} {v}" for k, v in vars(record.data).items() if v and k != "sources"]
    facts = {
        "Model": model.name + (f", revision {model.revision}" if model.revision else ""),
        "Classes": f"{len(model.alphabet)}: {listing(model.alphabet, 200)}",
        "Data": ", ".join([record.data.title, *options, f"{record.samples:,} images"]),
        "From": record.parent,
        "Lessons": str(record.lessons or ""),
        "Seed": str(record.seed),
        "Trained": f"{record.created} in {record.seconds:.1f} s; {record.ending}".rstrip("; "),
        "Accuracy": ", ".join(f"{split} {share:.2%}" for split, share in record.scores.items()),
    }
    return [[name, fact] for name, fact in facts.items() if fact]


def layer_rows(network: Network) -> list[list[str]]:
    """Return a header, then each layer with its output's shape and its number of parameters."""
    rows = [["Layer", "Type", "Output", "Parameters"]]
    rows += [["", "Input", shape_text(network.input_shape), ""]]
    for path, layer, shape in network.body.walk():
        own = () if isinstance(layer, Sequential) else layer.parameters()
        count = sum(each.value.size for _, each in own if not isinstance(each, Statistic))
        name = "  " * path.count(".") + type(layer).__name__
        rows += [[path, name, shape_text(shape), f"{count:,}" if count else ""]]
    return [*rows, ["", "Total", "", f"{len(network.weights):,}"]]
