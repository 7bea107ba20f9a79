"""Files that may hold several pages: PDF and TIFF. Any other image is a document of one page."""

import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

import numpy as np

from nnocr.errors import NnocrError, cause, missing_extra
from nnocr.files import StrPath, read_bytes
from nnocr.imaging.loading import grey_of, open_image
from nnocr.limits import LIMITS

_DPI = 300
_LARGEST = 7000  # pixels along a PDF page; a poster is drawn at fewer dots an inch
_pdfium_is_busy = threading.Lock()  # it is not safe for two threads


class Document(NamedTuple):
    """A file by its path or its contents. Each page is opened anew, so none stays in memory."""

    source: StrPath | bytes
    name: str

    def pages(self) -> int:
        """How many it has."""
        if self._is_pdf():
            with self._pdf() as pdf:
                count = len(pdf)
        else:
            with open_image(self.source, self.name) as image:
                count = getattr(image, "n_frames", 1) if image.format == "TIFF" else 1
        LIMITS.require("pages", count, self.name)
        return count

    def page(self, index: int) -> np.ndarray:
        """A page, counted from 0, as `load_grey` gives an image."""
        if self._is_pdf():
            with self._pdf() as pdf, closing(pdf[index]) as page:
                scale = min(_DPI / 72, _LARGEST / max(*page.get_size(), 1))
                LIMITS.require("pixels", int(math.prod(page.get_size()) * scale**2), self.name)
                with closing(page.render(scale, grayscale=True)) as bitmap:
                    return np.array(bitmap.to_pil().convert("L"))
        with open_image(self.source, self.name, index) as image:
            return grey_of(image)

    def _is_pdf(self) -> bool:
        start = self.source if isinstance(self.source, bytes) else read_bytes(self.source, 1024)
        return start.lstrip(b"\xef\xbb\xbf\0\t\n\r ").startswith(b"%PDF-")

    @contextmanager
    def _pdf(self) -> Iterator[Any]:
        try:
            import pypdfium2
        except ImportError:
            raise missing_extra("pdf", f"{self.name}: reading a PDF") from None
        try:
            with _pdfium_is_busy, closing(pypdfium2.PdfDocument(self.source)) as pdf:
                yield pdf
        except pypdfium2.PdfiumError as error:
            if "password" in str(error).lower():
                problem = "the PDF is protected by a password; save a copy without one"
            else:
                problem = f"the PDF is damaged ({cause(error).rstrip('.')}); fetch or save it again"
            raise NnocrError(f"{self.name}: {problem}") from error
