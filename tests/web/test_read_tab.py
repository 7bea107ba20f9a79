"""The tab Read, in a real browser."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import nnocr
from tests.makers import page_of, picture_of, png, shared, written
from tests.web.gestures import downloaded, draw, drop, off_the_screen, reload_when_kept, upload

SEVEN = [[(0.42, 0.25), (0.58, 0.25), (0.48, 0.75)]]
KAY = [[(0.44, 0.25), (0.44, 0.75)], [(0.58, 0.25), (0.445, 0.5), (0.58, 0.75)]]


@pytest.fixture
def two_pages(mnist):
    """A PDF whose pages say 721 and 041."""
    first, second = (Image.fromarray(picture_of(mnist.test.images[at : at + 3])) for at in (0, 3))
    pdf = io.BytesIO()
    first.save(pdf, "PDF", resolution=300, save_all=True, append_images=[second])
    return pdf.getvalue()


def test_draw_teach_undo_and_reset(page):
    answer, closest = page.locator("#answer"), page.locator("#closeness li b").first
    draw(page, SEVEN)
    expect(answer).to_have_text("7")
    expect(closest).to_have_text("7")
    expect(page.locator("#baseline")).to_have_text(re.compile(r"^\d$"))
    page.get_by_role("button", name="Clear").click()
    expect(answer).to_have_text("")

    draw(page, KAY)
    expect(answer).to_have_text(re.compile(r"^\d$"))
    for count, text in enumerate("KX", 1):
        expect(page.get_by_role("button", name="Teach")).to_be_enabled()
        page.get_by_label("Correct answer").fill(text)
        page.keyboard.press("Enter")
        expect(page.locator("#lessons li")).to_have_count(count)
        expect(answer).to_have_text(text)
        expect(closest).to_have_text(text)
    page.get_by_role("button", name="Undo lesson 2").click()
    expect(answer).to_have_text("K")
    page.get_by_role("button", name="Reset").click()
    expect(answer).to_have_text(re.compile(r"^\d$"))
    assert nnocr.lessons("mine") == []


def test_a_page_by_keyboard_at_phone_width(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.select_option("#model", "print")
    upload(page, "Choose files", "scan.png", png(page_of("Tags like <b> stay text")))
    expect(page.locator("#answer")).to_have_text("Tags like <b> stay text")
    expect(page.locator("#reader")).to_have_text("print")
    expect(page.locator("#boxes rect:not(.chosen, .uncertain)")).to_have_count(19)
    page.locator("#answer").press("ArrowRight")
    expect(page.locator("#closeness li b").first).to_have_text("a")
    for tab in ("Correct", "Forms", "Train", "Models", "Read", "API"):
        page.locator("nav").get_by_role("link", name=tab).press("Enter")
        expect(page.locator("nav [aria-current]")).to_have_text(tab)
        expect(page.locator(".card:visible").first).to_be_visible()
        assert off_the_screen(page) == []
    expect(page.get_by_role("heading", name="POST /api/read")).to_be_visible()


def test_pasted_and_dropped_files_are_read_or_plainly_refused(page, mnist):
    for how, digit, text in [("paste", 1, "2"), ("drop", 0, "7")]:
        drop(page, "digit.png", b"no image", how)
        expect(page.get_by_role("alert")).to_contain_text("not an image")
        drop(page, "digit.png", png(picture_of(mnist.test.images[[digit]])), how)
        expect(page.locator("#answer")).to_have_text(text)
        expect(page.get_by_role("alert")).to_be_hidden()
    drop(page, "nothing.png", b"")
    expect(page.get_by_role("alert")).to_have_text("nothing.png: the file is empty")
    drop(page, "blank.png", png(np.full((60, 60), 255, np.uint8)))
    expect(page.locator("#read-notices")).to_contain_text("No text was found")


def test_a_lesson_reaches_the_model_that_read_its_line(page):
    page.select_option("#model", "")
    drop(page, "form.png", shared("cases/read/mixed-form.png").read_bytes())
    expect(page.locator("#answer")).to_contain_text(re.compile(r"paid: \d{4}"))
    text = page.get_by_label("Correct answer")
    text.fill(re.sub(r"paid: \d{4}", "paid: 5793", text.input_value()))
    page.get_by_role("button", name="Teach").click()
    expect(page.locator("#answer")).to_contain_text("5793")


def test_classic_shows_its_whole_network_and_noise_on_its_grid(page, keep, train_once):
    keep(train_once("alphabet", "classic", per_class=10), "grid")
    page.reload()
    page.select_option("#model", "grid")
    upload(page, "Choose files", "e.png", png(written("E")))
    expect(page.locator("#stages")).to_contain_text("grid 5×7")
    expect(page.locator(".perceptron circle")).to_have_count(35 + 25 + 26)
    expect(page.locator(".perceptron line")).to_have_count(35 * 25 + 25 * 26)
    outputs = page.locator(".perceptron .output .value")
    expect(outputs).to_have_text([re.compile(r"^[01]\.\d\d$")] * 26)
    strongest = np.argmax([float(each) for each in outputs.all_text_contents()])
    expect(page.locator("#closeness li b").first).to_have_text(chr(ord("A") + strongest))

    clean = page.locator("#closeness").text_content()
    page.get_by_label("Noise on the grid").fill("0.8")
    expect(page.locator("#stages")).to_contain_text("with noise 0.8")
    expect(page.locator("#closeness")).not_to_have_text(clean)


def test_an_example_then_a_pdf_of_two_pages_to_zoom_copy_and_download(page, two_pages):
    page.select_option("#model", "digits")
    page.get_by_role("button", name="digits", exact=True).click()
    expect(page.locator("#answer")).to_have_text("3815926")
    upload(page, "Choose files", "two.pdf", two_pages)
    expect(page.locator("#answer")).to_have_text("721")

    held = []
    page.route("**/api/read?*", lambda route: held.append(route), times=1)
    with page.expect_request("**/api/read?*"):
        page.get_by_role("button", name="Next page").click()
    expect(page.locator("#answer")).to_have_attribute("aria-busy", "true")
    expect(page.locator("#answer")).to_have_text("")
    expect(page.get_by_role("button", name="Teach")).to_be_disabled()
    held.pop().continue_()
    expect(page.locator("#answer")).to_have_text("041")

    width = page.locator("#picture").bounding_box()["width"]
    page.get_by_role("button", name="Zoom in").click()
    assert page.locator("#picture").bounding_box()["width"] == pytest.approx(1.5 * width, abs=1)
    assert page.locator("#boxes").bounding_box() == page.locator("#picture").bounding_box()

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy").click()
    expect(page.locator("#output .note")).to_have_text("Copied.")
    assert re.findall(r"\d{3}", page.evaluate("navigator.clipboard.readText()")) == ["721", "041"]
    page.select_option("#output-format", "pdf")
    name, contents = downloaded(page, "Download")
    assert (name, contents[:4]) == ("two.pdf", b"%PDF")


def test_copying_over_plain_http(page, mnist):
    """A page that comes from another machine by HTTP has no `navigator.clipboard`."""
    page.add_init_script("delete Navigator.prototype.clipboard")
    page.reload()
    expect(page.locator("#model")).to_have_value("mine")
    assert page.evaluate("navigator.clipboard") is None
    drop(page, "digits.png", png(picture_of(mnist.test.images[:3])))
    expect(page.locator("#answer")).to_have_text("721")
    page.get_by_role("button", name="Copy").click()
    expect(page.locator("#output .note")).to_have_text("Copied.")
    page.get_by_label("Correct answer").fill("")
    page.keyboard.press("Control+v")
    expect(page.get_by_label("Correct answer")).to_have_value("721\n")


def test_a_drawing_and_the_place_in_a_pdf_outlast_a_restart(page, server, two_pages):
    draw(page, SEVEN)
    expect(page.locator("#answer")).to_have_text("7")
    reload_when_kept(page)
    expect(page.locator("#answer")).to_have_text("7")

    page.select_option("#model", "digits")
    upload(page, "Choose files", "two.pdf", two_pages)
    page.get_by_role("button", name="Next page").click()
    expect(page.locator("#answer")).to_have_text("041")
    server.restart()
    assert re.findall(rb"\d{3}", downloaded(page, "Download")[1]) == [b"721", b"041"]
    reload_when_kept(page)
    expect(page.locator("#answer")).to_have_text("041")
    expect(page.locator("#reader")).to_have_text("digits")
