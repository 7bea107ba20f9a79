"""An evaluation as a CSV file, with a row for each model and image."""

import csv
import io
from typing import Any

from nnocr.evaluation.scores import Evaluation
from nnocr.files import StrPath, write_bytes

_COLUMNS = "model", "file", "source", "row", "index", "label", "predicted", "confidence", "errors"


def write_predictions(evaluation: Evaluation[Any], path: StrPath) -> None:
    """Write what every model answered. A column that no row has a value for is left out."""
    rows = [
        {"model": name, **row}
        for name, score in zip(evaluation.names, evaluation.scores, strict=True)
        for row in score.predictions()
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, [name for name in _COLUMNS if any(name in row for row in rows)])
    writer.writeheader()
    writer.writerows(rows)
    write_bytes(path, text.getvalue().encode(errors="replace"))
