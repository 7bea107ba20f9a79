"""nnocr: a neural network trainer for character recognition, written from scratch on NumPy.

    model = nnocr.train("mnist")
    print(nnocr.read("digits.png", model).text)

The public API is the names below and those of `nnocr.nn`, `nnocr.imaging` and `nnocr.sklearn`.
Each is imported when it is first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nnocr import imaging, nn
    from nnocr.document.page import Page, Result
    from nnocr.errors import NnocrError
    from nnocr.jobs.evaluating.evaluate import compare, evaluate
    from nnocr.jobs.reading.read import load, read, read_all
    from nnocr.jobs.registry import save
    from nnocr.jobs.teaching import export_lessons, lessons, reset, teach, undo
    from nnocr.jobs.training.train import train
    from nnocr.jobs.training.tuning import tune
    from nnocr.limits import LIMITS
    from nnocr.models.model import Model

__version__ = "1.2.0"
__all__ = [
    "LIMITS",
    "Model",
    "NnocrError",
    "Page",
    "Result",
    "compare",
    "evaluate",
    "export_lessons",
    "imaging",
    "lessons",
    "load",
    "nn",
    "read",
    "read_all",
    "reset",
    "save",
    "teach",
    "train",
    "tune",
    "undo",
]

# The module in which each public name is defined.
_HOMES = {
    "LIMITS": "limits",
    "Model": "models.model",
    "NnocrError": "errors",
    "Page": "document.page",
    "Result": "document.page",
    "compare": "jobs.evaluating.evaluate",
    "evaluate": "jobs.evaluating.evaluate",
    "load": "jobs.reading.read",
    "read": "jobs.reading.read",
    "read_all": "jobs.reading.read",
    "save": "jobs.registry",
    "train": "jobs.training.train",
    "tune": "jobs.training.tuning",
    "export_lessons": "jobs.teaching",
    "lessons": "jobs.teaching",
    "reset": "jobs.teaching",
    "teach": "jobs.teaching",
    "undo": "jobs.teaching",
}


def __getattr__(name: str) -> Any:
    if name in ("imaging", "nn"):
        return import_module(f"nnocr.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'nnocr' has no attribute {name!r}")
    module = import_module(f"nnocr.{_HOMES[name]}")
    return getattr(module, name)


def __dir__() -> list[str]:
    return __all__
