"""Every built page is free of faults, and its folds open."""

import pytest
from inspections import hidden_on_a_phone, lost_search_targets, wrong_frames, wrong_on_paper
from playwright.sync_api import expect
from reader import CHAPTER, DESKTOP, PAGES, PAPER, PHONE


@pytest.mark.parametrize("path", PAGES)
def test_page_has_no_fault_on_a_phone_a_desk_or_paper(visit, path):
    """One test, because loading and typesetting a page take most of the time."""
    reader = visit(path, PHONE)
    page = reader.page
    found = {"phone": reader.faults(), "search": lost_search_targets(page, path)}
    reader.resize(PAPER)
    with reader.printing():
        found["paper"] = wrong_on_paper(page)
    reader.resize(DESKTOP)
    found["desk"] = reader.faults()
    reader.unfold()
    found["desk, unfolded"] = reader.faults()
    found["shaded in a sentence"] = page.locator("span.math.more-right").all_text_contents()
    reader.resize(PHONE)
    reader.rest()
    found["hidden"] = hidden_on_a_phone(page)
    found["sliders"] = wrong_frames(page)
    found["phone, unfolded"] = reader.faults()
    assert {where: faults for where, faults in found.items() if faults} == {}


def test_each_kind_of_fault_is_seen(visit, address):
    reader = visit(CHAPTER, PHONE)
    elsewhere = address.replace("127.0.0.1", "localhost")  # the same server by another name
    reader.page.evaluate(
        """async html => {
            document.querySelector('.bd-article').insertAdjacentHTML('beforeend', html);
            await MathJax.typesetPromise(['#spoilt']);
            await Promise.allSettled([...document.images].map(image => image.decode()));
        }""",
        r'<p id="spoilt" class="math">\(\unknown\)</p><p class="math">x</p><p>$x$</p>'
        f'<img src="missing.png" onerror="unknown()"><img src="{elsewhere}/index.html">'
        '<div style="width: 500px">wide</div>',
    )
    assert {fault.split(":")[0] for fault in reader.faults()} == {
        "TeX error",
        "not typeset",
        "raw markup",
        "broken image",
        "no alt text",
        "scrolls sideways",
        "script error",
        "logged error",
        "not found",
        "another host",
    }


def test_solution_unfolds_from_the_keyboard(visit):
    solution = visit(CHAPTER, DESKTOP).page.locator("div.solution").first
    check = solution.locator(".check").first
    check.evaluate("node => node.scrollIntoView()")
    expect(check).not_to_be_in_viewport()
    solution.locator("button.toggle-button").press("Enter")
    check.scroll_into_view_if_needed()
    expect(check).to_be_in_viewport()


def test_front_page_links_to_a_check_inside_a_folded_solution(visit):
    reader = visit(CHAPTER, PHONE)
    anchor = reader.page.locator("div.solution .check").first.get_attribute("id")
    reader.open(PAGES[0])
    reader.page.locator(".check-table summary", has_text="2. ").first.click()
    reader.page.locator(f".check-table a[href='02-jumps.html#{anchor}']").click()
    expect(reader.page.locator(f"#{anchor}")).to_be_in_viewport()


def test_the_main_theorem_is_2_1_and_has_no_fault_when_opened_from_a_folder(visit):
    reader = visit(CHAPTER, DESKTOP, from_folder=True)
    assert reader.faults() == []
    expect(reader.page.locator("#thm-jumps")).to_contain_text("Theorem 2.1")


def test_a_formula_uses_the_whole_width_and_only_then_scrolls(visit):
    reader = visit(CHAPTER, PHONE)
    reader.unfold()
    page = reader.page

    def widen(formula, pixels):
        formula.locator("mjx-math").evaluate(f"math => math.style.width = '{pixels}px'")
        reader.resize(page.viewport_size["width"] - 1)  # for the script to look again

    numbered = page.locator("div.math:has(.eqno):not(.admonition *)").first
    widen(numbered, numbered.bounding_box()["width"] - 5)
    assert numbered.locator(".more-right").count() == 0
    inline = page.locator("section > p span.math").first
    for formula in (numbered, inline):
        widen(formula, 2 * PHONE)
        shaded = formula.locator("xpath=descendant-or-self::*[contains(@class, 'more-right')]")
        assert shaded.count() == 1
    assert hidden_on_a_phone(page) == reader.faults() == []
    inline.evaluate("formula => formula.style.overflow = 'hidden'")
    assert len(hidden_on_a_phone(page)) == 1


def test_the_shade_follows_what_is_hidden(visit):
    reader = visit(CHAPTER, PHONE)
    box = reader.page.locator("pre.more-right:visible").first.element_handle()
    at_the_start = box.evaluate("box => getComputedStyle(box).boxShadow")
    box.evaluate("box => box.scrollTo(box.scrollWidth, 0)")
    reader.rest()
    assert box.get_attribute("class") == "more-left"
    assert box.evaluate("box => getComputedStyle(box).boxShadow") not in (at_the_start, "none")
