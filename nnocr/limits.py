"""How large an input may be. Anything larger is refused before the memory for it is taken."""

from dataclasses import dataclass

from nnocr.errors import NnocrError


@dataclass(slots=True)
class Limits:
    """Change one by assigning to it, as in `nnocr.LIMITS.pixels = 400_000_000`."""

    pixels: int = 250_000_000  # of an image or a page
    pages: int = 20_000  # of a PDF or TIFF
    archive: int = 8_000_000_000  # bytes that a zip, an .npz or an IDX file unpacks to
    columns: int = 100_000  # of a CSV
    model: int = 900_000_000  # bytes of a model; SQLite holds no more than 10⁹ in a row

    def require(self, name: str, amount: int, source: object) -> None:
        """Raise an error if an amount is past the limit of that name."""
        if amount > (most := getattr(self, name)):
            what = {"archive": "bytes unpacked", "model": "bytes of model"}.get(name, name)
            raise NnocrError(
                f"{source}: {amount:,} {what} are past the limit of {most:,}; if that is as it "
                f"should be, start with `nnocr --limit {name}={amount}`"
            )


LIMITS = Limits()
