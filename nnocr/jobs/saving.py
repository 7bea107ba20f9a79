"""Writing a model to a file."""

from nnocr.files import StrPath
from nnocr.models.model import Model
from nnocr.store.database import Database
from nnocr.store.registry import export_model, find_model


def save(model: Model | StrPath, path: StrPath, *, db: StrPath | None = None) -> None:
    """Write a model to a `.safetensors` file, which `nnocr.load` and `--model` open.

    If the path ends in `.onnx`, write an ONNX file instead, for other programs to run.
    """
    database = Database(db)
    export_model(find_model(model, database), path, database)
