"""Loading a model, and reading a picture with it."""

from nnocr.files import StrPath
from nnocr.imaging.loading import Picture, load_grey
from nnocr.models.model import Model
from nnocr.reading.page import Page
from nnocr.reading.reader import Reader
from nnocr.store.catalogue import find_model
from nnocr.store.database import Database

DEFAULT_MODEL = "digits"


def load(model: StrPath = DEFAULT_MODEL, *, db: StrPath | None = None) -> Model:
    """A model by its name in the database (`name@2` for a revision), shipped name, or file."""
    return find_model(model, Database(db))


def read(
    image: Picture,
    model: Model | StrPath = DEFAULT_MODEL,
    *,
    charset: str | None = None,
    db: StrPath | None = None,
) -> Page:
    """The text in an image: a path, a file's bytes, a Pillow image or an array."""
    return Reader(find_model(model, Database(db)), charset).read(load_grey(image))
