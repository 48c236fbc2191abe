from dataclasses import replace

import pytest

from owlbus import Place, Settings
from owlbus.demo.city import write_city
from owlbus.design.pipeline import network_from_trips
from owlbus.files.places import Site
from owlbus.report import design_report
from owlbus.roads.source import OSM_CREDIT
from tests.report.pages import HOSTILE, opened, words


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    city = write_city(tmp_path_factory.mktemp("city"), nights=2)
    return network_from_trips(city.trips, stops=20, roads=city.roads, timezone=city.timezone, compare=True)


def test_it_gives_the_coverage_of_every_method_and_accounts_for_every_row(design):
    text = words(design_report(design))
    assert f"With 20 stops, {design.coverage[500]:.0%} of passengers end within 500 m of one" in text
    for method in ("coverage", "paper", "top-cells"):
        assert f"{method}: {design.alternatives[method].coverage[500]:.0%} within 500 m" in text
    assert f"{design.trips.rows:,} rows of trip history" in text
    assert f"Demand at the hub {len(design.demand):,}" in text


def test_maps_have_the_streets_their_credit_and_a_way_to_the_hub(design, browser, tmp_path):
    credited = replace(design, network=design.network.replace(credit=OSM_CREDIT))  # a synthetic map has none
    with opened(browser, design_report(credited), tmp_path) as page:
        first = page.locator(".canvas").first
        assert "OpenStreetMap" in first.text_content()
        assert first.locator("path[stroke='#d3d9e2']").get_attribute("d").count("M") > 200
        assert first.locator("path[fill='#2b5fad']").count() == 20
        first.get_by_role("button", name="Show the hub").click()
        frame, hub = first.bounding_box(), first.locator(".hub-name").bounding_box()
        assert frame["x"] < hub["x"] < hub["x"] + hub["width"] < frame["x"] + frame["width"]
        page.get_by_role("button", name="Show all 20 rows").click()
        assert page.locator("#stops-and-fares tbody tr:visible").count() == 20


def test_a_network_with_no_trips_says_that_its_coverage_is_unknown(browser, tmp_path):
    own = network_from_trips(
        None, Settings(), hub=Place(lat=46.3, lon=6.1), stops=[Site(46.2, 6.15, HOSTILE)]
    )
    report = design_report(own)
    assert "The network has 1 stop. With no trips, its coverage is unknown." in words(report)
    with opened(browser, report, tmp_path) as page:
        assert page.get_by_role("cell", name=HOSTILE).count() == 1
