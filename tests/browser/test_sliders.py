"""Every frame of every slider can be reached, and has the layout of the others."""

import base64
import io
import json

import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from reader import HTML, PAGES, PHONE

WITH_SLIDERS = [
    path
    for path in PAGES
    if (HTML / path).exists() and 'class="dflib-slider"' in (HTML / path).read_text("utf-8")
]
#: The share of a frame's height, at the bottom, that holds only labels, ticks and keys.
MARGIN = 0.1


def test_the_book_has_its_sliders():
    assert len(WITH_SLIDERS) >= 3


def ink(picture):
    data = base64.b64decode(picture["src"].partition(",")[2])
    return np.asarray(Image.open(io.BytesIO(data)).convert("L")) < 128


@pytest.mark.parametrize("path", WITH_SLIDERS)
def test_every_frame_has_the_size_and_the_margin_of_the_first(path):
    for slider in BeautifulSoup((HTML / path).read_bytes(), "html.parser").select(".dflib-slider"):
        first, *others = map(ink, slider.select("img"))
        assert {frame.shape for frame in others} == {first.shape}
        rows = round(MARGIN * len(first))
        assert first[-rows:].any()
        moved = [np.sum(frame[-rows:] != first[-rows:]) for frame in others]
        assert max(moved) <= 0.02 * first[-rows:].sum()


def step_through(controls):
    """Press keys to reach every setting of ``controls``, and yield what each one then says."""
    if not controls:
        yield []
        return
    control, *others = controls
    label = control.get_attribute("aria-label")
    if texts := control.get_attribute("data-texts"):
        for index in range(len(json.loads(texts))):
            control.press("ArrowRight" if index else "Home")
            text = control.locator("..").locator("output").inner_text()
            yield from ([f"{label} = {text}", *rest] for rest in step_through(others))
    else:
        for button in control.locator("label").all():
            button.locator("input").press("Space")
            text = button.inner_text().strip()
            yield from ([f"{label} = {text}", *rest] for rest in step_through(others))


@pytest.mark.parametrize("path", WITH_SLIDERS)
def test_the_keys_reach_every_frame_and_the_controls_name_it(visit, path):
    reader = visit(path, PHONE)
    reader.unfold()
    for slider in reader.page.locator(".dflib-slider").all():
        shown = []
        for setting in step_through(slider.locator("[type=range], [role=radiogroup]").all()):
            [picture] = slider.locator("img:visible").all()
            assert picture.get_attribute("alt").endswith(f"({', '.join(setting)})")
            shown.append(picture.get_attribute("data-frame"))
        assert len(set(shown)) == slider.locator("img").count()
    assert reader.faults() == []


def test_the_map_of_study_2_has_a_control_for_each_choice(visit):
    slider = visit("book/study-2-cells.html", PHONE).page.locator(".dflib-slider")
    assert slider.locator("[type=range], [role=radiogroup]").count() == 4
