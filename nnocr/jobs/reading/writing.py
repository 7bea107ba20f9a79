"""Reading many pages, and writing them in a format to standard output, a file or a folder."""

import logging
import sys
import tempfile
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from itertools import islice, repeat
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from nnocr.document.page import Result
from nnocr.document.read_settings import ReadSettings
from nnocr.document.writers.format import BinaryWriter, Placement, TextWriter
from nnocr.errors import NnocrError
from nnocr.files import PARTIAL, atomic_write, partial_prefix
from nnocr.jobs.guard import Guard
from nnocr.jobs.reading.linked_images import link_image
from nnocr.jobs.reading.output_paths import Target, format_of, is_folder, plan_targets
from nnocr.jobs.reading.page_sources import PageSource, read_page
from nnocr.jobs.reading.read import read_pages
from nnocr.jobs.reading.replacing import CONVERTED, Kept, reason_to_keep, record_of
from nnocr.jobs.reading.resuming import Progress, ReadMany, job_of
from nnocr.jobs.reading.structure import structured
from nnocr.pipeline import Reader
from nnocr.store.outputs import OutputLog

log = logging.getLogger(__name__)


class Step(NamedTuple):
    """What is left to report once one page has been read and written."""

    text: str  # for standard output
    error: str | None


class _NotWrittenError(Exception):
    """A file of output is given up, and any older one stays."""


def write_pages(
    sources: Sequence[PageSource],
    reader: Reader,
    *,
    plain: bool = False,
    other_inputs: Iterable[object] = (),
    history: OutputLog | None = None,
) -> Generator[Step, None, None]:
    """Read and write every page as the reader's settings say, and yield a step for each.

    No file that is read is ever replaced, and nor is one of `other_inputs`. Without a `history`,
    nothing can be resumed. `plain` is as for `Output`.
    """
    settings = reader.settings
    format = format_of(settings)
    guard = Guard({source.document.name for source in sources})
    guard.add([*other_inputs, settings.words_file, settings.form])

    writer = format.writer
    read_one: Callable[[PageSource, Reader], Any]
    read_one = partial(read_page, with_tables=not format.ignores_tables)
    if settings.form is not None:
        from nnocr.jobs.reading.form_file import load_form  # slow to import
        from nnocr.jobs.reading.forms import FormReader

        if format.form_writer is None:
            raise NnocrError(f"the format {format.name} cannot hold the fields of a form")
        form, image = load_form(settings.form)
        guard.add([image])
        form_reader = FormReader(form)
        form_reader.check_charsets(reader)
        read_one = form_reader.read_page
        writer = format.form_writer([field.name for field in form.fields])
    if format.keeps_text:
        sources = [source._replace(keep_text=True) for source in sources]

    job = job_of(reader.models, settings) if history else ""
    output = Output(settings, writer, guard, history or OutputLog(None), plain=plain, job=job)
    yield from output.write(sources, lambda unread: read_pages(unread, reader, read_one))


@dataclass
class Output:
    """Writes pages to standard output, a file or a folder. A file appears only once it is whole."""

    settings: ReadSettings
    writer: TextWriter | Callable[[Path], BinaryWriter]
    guard: Guard
    history: OutputLog
    plain: bool = False  # whether standard output can be trusted with no more than ASCII
    job: str = ""  # describes a reading that can be resumed: see `job_of`
    is_conversion: bool = False  # whether the pages are those of corrected XML

    def write(
        self, sources: Sequence[PageSource], read_many: ReadMany
    ) -> Generator[Step, None, None]:
        """Yield a step for each page. Those whose file must stay as it is are not even read."""
        progress = Progress(self.history, self.job, resume=self.settings.resume)
        targets = plan_targets(sources, self.settings.output, format_of(self.settings))
        self.guard.check(*(target.path for target in targets))

        waiting = []
        pages_done = 0
        for target in targets:
            if progress.is_done(target):
                pages_done += len(target.sources)
                yield from repeat(Step("", None), len(target.sources))
            elif kept := self._reason_to_keep(target):
                yield Step("", _reported(kept))
                yield from repeat(Step("", None), len(target.sources) - 1)
            else:
                waiting.append(target)

        with closing(progress.results(waiting, read_many, pages_done)) as all_results:
            for target in waiting:
                results = islice(all_results, len(target.sources))
                yield from self._write_target(target, results, progress)

    def _reason_to_keep(self, target: Target) -> Kept | None:
        if all(source.error for source in target.sources):
            return None  # nothing will be written
        return reason_to_keep(target, self.settings, self.history, is_conversion=self.is_conversion)

    def _write_target(
        self, target: Target, results: Iterable[Any], progress: Progress
    ) -> Iterator[Step]:
        format = format_of(self.settings)
        if self.settings.form is None:
            results = structured(results, format, self.settings)
        if format.links_image:
            results = self._with_linked_images(target, results)
        errors = []
        try:
            with atomic_write(target.path) if target.path else nullcontext() as file:
                if isinstance(self.writer, TextWriter):
                    steps = _write_text(target, file, results, self.writer, self)
                else:
                    steps = _write_binary(target, file or sys.stdout.buffer, results, self.writer)
                with closing(steps):
                    for step in steps:
                        errors.append(step.error)
                        yield step
                # Someone may have corrected the older file while the pages were being read.
                kept = None if all(errors) else self._reason_to_keep(target)
                if kept:
                    yield Step("", _reported(kept))
                if kept or all(errors):
                    raise _NotWrittenError
        except _NotWrittenError:
            return
        if target.path:
            job = "" if any(errors) else progress.key_of(target.sources)
            if self.is_conversion:
                job = CONVERTED
            self.history.add(target.path, record_of(target, job))

    def _with_linked_images(self, target: Target, results: Iterable[Result]) -> Iterator[Result]:
        """Name each page's image so that it is found from the target's file, if it has one."""
        for source, result in zip(target.sources, results, strict=True):
            if result.page and target.path:
                try:
                    result = result._replace(file=self._link(source, target.path))
                except NnocrError as error:
                    result = result._replace(page=None, error=str(error))
            yield result

    def _link(self, source: PageSource, xml: Path) -> str:
        copy = is_folder(self.settings.output)
        image = link_image(source, xml, self.guard, copy=copy, overwrite=self.settings.overwrite)
        if image.written:
            self.history.add(image.written, record_of(Target(image.written, [source]), job=""))
        return image.name


def _reported(kept: Kept) -> str | None:
    """Return the error for a file that is kept, or else warn of it."""
    if kept.is_error:
        return kept.message
    log.warning("%s", kept.message)
    return None


def _write_text(
    target: Target,
    file: BinaryIO | None,
    results: Iterable[Any],
    writer: TextWriter,
    output: Output,
) -> Generator[Step, None, None]:
    """Write one target as its pages come. With no file, the text is left in the steps."""
    page_count = len(target.sources)
    plain = output.plain and file is None  # a file is always UTF-8
    is_any_written = False
    for position, result in enumerate(results):
        text = writer.page(result, Placement(position, page_count, plain, output.settings))
        if text and is_any_written and not writer.runs_on(result):
            text = writer.separator + text
        if text:
            is_any_written = True
        if position == 0:
            text = writer.head + text
        if position == page_count - 1:
            text += writer.tail
        if file:
            file.write(text.encode(errors="backslashreplace"))
            text = ""
        yield Step(text, result.error)


def _write_binary(
    target: Target,
    file: BinaryIO,
    results: Iterable[Result],
    start_writer: Callable[[Path], BinaryWriter],
) -> Generator[Step, None, None]:
    """Collect the pages of one target, and then write it, unless none could be read."""
    added = 0
    unread = 0  # of those, the pages that kept the text that they had
    with _scratch_folder(target) as scratch, closing(start_writer(scratch)) as writer:
        for source, result in zip(target.sources, results, strict=True):
            error = result.error
            try:
                if not source.error:
                    writer.add(source.document, source.frame, result.page)
            except NnocrError as fault:
                error = str(fault)
            if not error:
                added += 1
                if result.page is None:
                    unread += 1
            yield Step("", error)
        if added:
            writer.write(file)
            file.flush()
    if unread:
        message = "%s: %d of %d pages kept the text that they had; see --reread"
        log.info(message, target.path or "the PDF", unread, len(target.sources))


@contextmanager
def _scratch_folder(target: Target) -> Iterator[Path]:
    """Give a folder beside the output, since the system's temporary folder may be in memory."""
    parent = target.path.parent if target.path else None
    prefix = partial_prefix(target.path or "-")
    with tempfile.TemporaryDirectory(PARTIAL, prefix, parent) as folder:
        yield Path(folder).absolute()
