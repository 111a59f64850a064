import math

from playwright.sync_api import expect

from peakloop.core.formatting import format_number

NUMBERS = [0.0, -0.25, 1 / 3, 1234.5678, 9999.6, 123456.7, 999999.7, 1e-4, 9.99996e-5, -2e-9, 1e300]


def test_the_shell_keeps_the_scheme_and_the_way_back(server, page):
    page.goto(f"{server.url}/no/such/page")
    expect(page.get_by_role("heading", name="Not found")).to_be_visible()
    page.get_by_role("button", name="Switch between light and dark").click()
    page.get_by_role("link", name="Go to the home page").click()
    expect(page).to_have_title("Design a controller · Peakloop")
    expect(page.locator("[aria-current=page]")).to_have_text("Home")
    page.go_back()
    expect(page).to_have_title("Not found · Peakloop")
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-mantine-color-scheme", "dark")

    page.set_viewport_size({"width": 320, "height": 640})
    for link in page.get_by_role("navigation").get_by_role("link").all():
        expect(link).to_be_in_viewport(ratio=1)

    numbers = [*NUMBERS, -math.inf, math.nan]
    written = page.evaluate("(values) => values.map((v) => Peakloop.formatNumber(v))", numbers)
    assert written == list(map(format_number, numbers))

    expect(page.get_by_role("heading", name="Not found")).to_be_visible()
    page.expected_faults += ["net::ERR_", "Callback failed"]
    page.context.set_offline(True)
    page.get_by_role("link", name="Go to the home page").click()
    expect(page.get_by_text("The server cannot be reached")).to_be_visible()
