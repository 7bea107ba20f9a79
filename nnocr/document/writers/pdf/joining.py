"""Joining PDFs into one, with their layers, attachments, bookmarks and links.

qpdf joins pages and form fields a stream at a time, so memory stays small. But of all else in the
files' catalogues it keeps only the first file's. So each file's share travels as luggage on its
last page, and is unpacked into the joined file's catalogue afterwards.
"""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name, String

from nnocr.document.writers.pdf.objects import entry, members, reachable, remove
from nnocr.errors import NnocrError, cause

_LUGGAGE = "/NnocrLuggage"
# The lists of a file's settings for its layers, other than the list of those that are off.
_LAYER_LISTS = ("/Order", "/RBGroups", "/Locked", "/AS")


def prepare_to_join(pdf: pikepdf.Pdf) -> None:
    """Change a PDF so that it loses nothing in `join`."""
    pdf.Root.Pages.Count = len(pdf.pages)  # an older qpdf stops at a wrong count
    _resolve_named_destinations(pdf)
    bookmarks = entry(pdf.Root, "/Outlines", "/First")
    for bookmark in reachable([bookmarks], ["/First", "/Next"]):
        remove(bookmark, "/SE")  # a tag, which would bring all the others along
    luggage = {
        "/Layers": entry(pdf.Root, "/OCProperties"),
        "/Attachments": _name_tree(entry(pdf.Root, "/Names", "/EmbeddedFiles")),
        "/AssociatedFiles": members(entry(pdf.Root, "/AF")),
        "/Bookmarks": reachable([bookmarks], ["/Next"]),
    }
    packed = {key: value for key, value in luggage.items() if value}
    if packed and pdf.pages:
        pdf.pages[-1].obj[_LUGGAGE] = Dictionary(packed)


def join(parts: Sequence[Path], scratch: Path) -> Path:
    """Write the pages of several prepared PDFs into one in a folder, and return its path."""
    pages_only = scratch / "pages.pdf"
    whole = scratch / "whole.pdf"
    first, *others = map(str, parts)
    options = ["--no-warn", "--object-streams=generate", "--decode-level=none"]
    try:
        pikepdf.Job(["qpdf", *options, first, "--pages", ".", *others, "--", str(pages_only)]).run()
        with pikepdf.open(pages_only) as pdf:
            if not _unpack(pdf):
                return pages_only
            pdf.save(whole, fix_metadata_version=False)
    except (pikepdf.PdfError, RuntimeError) as error:
        raise NnocrError(f"the PDFs cannot be joined: {cause(error)}") from error
    return whole


def _name_tree(root: Any) -> list[tuple[Any, Any]]:
    """Return each name of a name tree with its value."""
    pairs: list[tuple[Any, Any]] = []
    for node in reachable([root], ["/Kids"]):
        names_and_values = members(node.get("/Names"))
        pairs += zip(names_and_values[0::2], names_and_values[1::2], strict=False)
    return [(name, value) for name, value in pairs if isinstance(name, String)]


def _resolve_named_destinations(pdf: pikepdf.Pdf) -> None:
    """Make links and bookmarks point at pages, since another file may use the same names."""
    tree = _name_tree(entry(pdf.Root, "/Names", "/Dests"))
    destinations = {bytes(name): destination for name, destination in tree}
    starts = [entry(pdf.Root, "/Outlines"), *(page.obj for page in pdf.pages)]
    owners = reachable(starts, ["/Annots", "/First", "/Next", "/A"])
    for events in reachable([owner.get("/AA") for owner in owners], []):  # such as a click
        owners += reachable([action for _, action in events.items()], ["/Next"])

    for owner in owners:
        key = "/D" if owner.get("/S") == Name.GoTo else "/Dest"
        name = owner.get(key)
        if isinstance(name, String):
            destination = destinations.get(bytes(name))
        elif isinstance(name, Name):  # as in PDF 1.1
            destination = entry(pdf.Root, "/Dests", name)
        else:
            continue
        if isinstance(destination, Dictionary):
            destination = destination.get("/D")
        if isinstance(destination, Array):
            owner[key] = destination
        else:
            del owner[key]  # it led nowhere, and must not now lead into another file


def _unpack(pdf: pikepdf.Pdf) -> bool:
    """Move the luggage of all the pages into the catalogue, and say whether there was any."""
    luggage = []
    for page in pdf.pages:
        if _LUGGAGE in page.obj:
            luggage.append(page.obj[_LUGGAGE])
            del page.obj[_LUGGAGE]

    layers = [each.Layers for each in luggage if "/Layers" in each]
    if layers:
        pdf.Root.OCProperties = _merged_layers(layers)
    attachments = _all_of(luggage, "/Attachments")
    if attachments:
        _set_attachments(pdf, attachments)
    associated_files = _all_of(luggage, "/AssociatedFiles")
    if associated_files:
        pdf.Root.AF = associated_files
    bookmarks = _all_of(luggage, "/Bookmarks")
    if bookmarks:
        _set_bookmarks(pdf, bookmarks)
    return bool(luggage)


def _all_of(owners: Sequence[Any], *keys: str) -> list[Any]:
    """Join the arrays that several dictionaries have in the same place."""
    return [member for owner in owners for member in members(entry(owner, *keys))]


def _merged_layers(layers_of_files: Sequence[Any]) -> Dictionary:
    """Return optional content that has the layers of several files, each on or off as it was."""
    hidden = _all_of(layers_of_files, "/D", "/OFF")
    for layers in layers_of_files:
        if entry(layers, "/D", "/BaseState") == Name.OFF:
            shown = {layer.objgen for layer in reachable([entry(layers, "/D", "/ON")], [])}
            for layer in reachable([entry(layers, "/OCGs")], []):
                if layer.objgen not in shown:
                    hidden.append(layer)
    default = Dictionary(OFF=hidden)
    for key in _LAYER_LISTS:
        default[key] = _all_of(layers_of_files, "/D", key)
    return Dictionary(OCGs=_all_of(layers_of_files, "/OCGs"), D=default)


def _set_attachments(pdf: pikepdf.Pdf, attachments: Sequence[Any]) -> None:
    """List pairs of a name and a file as the attachments. A name that is taken gets a number."""
    tree = pikepdf.NameTree.new(pdf)
    for stored_name, file in attachments:
        if not isinstance(file, Dictionary):
            continue
        name = plain_name = str(stored_name)
        number = 1
        while name in tree:
            number += 1
            name = f"{number}-{plain_name}"
            file.F = file.UF = String(name)
        tree[name] = file
    if not isinstance(pdf.Root.get("/Names"), Dictionary):
        pdf.Root.Names = Dictionary()
    pdf.Root.Names.EmbeddedFiles = tree.obj


def _set_bookmarks(pdf: pikepdf.Pdf, bookmarks: Sequence[Any]) -> None:
    """Chain some bookmarks as the top level of the outline. Each brings its own children."""
    outline = pdf.make_indirect(Dictionary(Type=Name.Outlines))
    bookmarks = [each if each.is_indirect else pdf.make_indirect(each) for each in bookmarks]
    shown = len(bookmarks)
    for bookmark in bookmarks:
        bookmark.Parent = outline
        remove(bookmark, "/Prev")
        remove(bookmark, "/Next")
        descendants = bookmark.get("/Count")  # negative if they are folded away
        if isinstance(descendants, int):
            shown += max(descendants, 0)
    for before, after in pairwise(bookmarks):
        before.Next = after
        after.Prev = before
    outline.First = bookmarks[0]
    outline.Last = bookmarks[-1]
    outline.Count = shown
    pdf.Root.Outlines = outline
