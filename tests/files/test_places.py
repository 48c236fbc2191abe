import logging

import pytest

from owlbus.files.places import PlaceTable, Site
from owlbus.model.departure import Place
from owlbus.model.errors import InputError
from owlbus.model.polyline import Point
from tests.files.samples import save

CHENGDU = Place(lat=30.57, lon=103.95)


@pytest.mark.parametrize(
    "text",
    [
        "30.6,104.1\n",
        "104.1,30.6\n",
        "104,1;30,6\n",
        "Hotels\n\nLongitude,Latitude\n104.1,30.6\n",
        "经度\t纬度\n104.1\t30.6",
    ],
)
def test_a_point_is_found_in_either_order_with_or_without_a_header(tmp_path, text):
    assert PlaceTable(save(tmp_path, text)).stops(CHENGDU) == [Site(30.6, 104.1)]


def test_without_a_header_the_hub_tells_latitude_from_longitude(tmp_path):
    assert PlaceTable(save(tmp_path, "Ritz,2.33,48.87\n")).hotels(Place(lat=49, lon=2.55)) == [
        Site(48.87, 2.33, "Ritz")
    ]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["春熙路", "锦江宾馆"], "gbk"),
        (["吧巨咀丛吧巨咀丛吧巨咀丛吧巨咀"], "gbk"),
        (["Hôtel Métropole", "Café de l’Opéra"], "cp1252"),
        (["Größe", "Münchner Straße"], "cp1252"),
        (["Гостиница Москва", "Ленинградский вокзал", "Красная площадь"], "cp1251"),
        (["ホテルニューオータニ", "東京ステーションホテル", "しんじゅく駅前"], "cp932"),
        (["서울역 광장", "강남 고속버스터미널", "동대문 시장", "명동 성당"], "cp949"),
        (["12\ufffd\ufffd21 Main Street"], "utf-8"),
    ],
)
def test_names_survive_a_legacy_encoding(tmp_path, names, encoding):
    text = "name,lat,lon\n" + "".join(f"{name},30.6,104.1\n" for name in names)
    assert [site.name for site in PlaceTable(save(tmp_path, text.encode(encoding))).stops(CHENGDU)] == names


def test_a_stray_byte_does_not_garble_a_utf8_file(tmp_path):
    content = "name,lat,lon\nHôtel Métropole,30.6,104.1\n".encode() + b"A\xe9,30.7,104.1\n"
    assert PlaceTable(save(tmp_path, content)).stops(CHENGDU)[0].name == "Hôtel Métropole"


def test_hotels_are_kept_once_and_the_rest_are_counted(tmp_path, caplog):
    text = "name,lat,lon\nA,30.6,104.1\nA2,30.6,104.1\nB,,\nC,104.1,30.6\nD,0,0\nE,39.9,116.4\nname,lat,lon\n"
    with caplog.at_level(logging.INFO):
        assert PlaceTable(save(tmp_path, text)).hotels(CHENGDU) == [Site(30.6, 104.1, "A")]
    assert "1 hotel in 6 rows" in caplog.text
    assert all(
        reason in caplog.text for reason in ("already listed", "no coordinates", "swapped", "0,0", "300 km")
    )


def test_hotels_with_only_an_address_need_a_geocoder(tmp_path):
    table = PlaceTable(save(tmp_path, "名称,地址,城市\n锦江,人民南路80号,成都\n无,没有,成都\n"))
    found = table.hotels(
        CHENGDU, lambda *where: Point(30.65, 104.06) if where == ("人民南路80号", "成都") else None
    )
    assert found == [Site(30.65, 104.06, "锦江", "人民南路80号")]
    with pytest.raises(InputError, match="OWLBUS_BAIDU_KEY"):
        table.hotels(CHENGDU)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n30.6,104.1\n\n104.1,30.6\n", "row 4: the stop has latitude and longitude swapped"),
        ("name,lat,lon\nA,30.6,104.1\nB,,\n", "row 3: the stop has no coordinates"),
        ("lat,lon,fare\n30.6,104.1,free\n", 'row 2: the stop has the fare "free"'),
        ("name,north,east\nA,30.6,104.1\n", "--stop-columns lat=NAME,lon=NAME"),
        ("lat,lon\n", "only a header"),
    ],
)
def test_a_stop_that_cannot_be_used_is_an_error(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        PlaceTable(save(tmp_path, text)).stops(CHENGDU)


def test_the_papers_files(shared):
    folder = shared / "data/chengdu"
    stops = PlaceTable(folder / "stops.csv").stops(CHENGDU)
    assert (len(stops), stops[0]) == (30, Site(30.63, 104.084))
    hotels = PlaceTable(folder / "hotels.csv", crs="bd09").hotels(CHENGDU)
    assert 0.95 < len(hotels) / len(set((folder / "hotels.csv").read_text().split())) <= 1
    assert all(28 < hotel.lat < 33.3 and 100 < hotel.lon < 108 for hotel in hotels)
    with pytest.raises(InputError, match="no header, and its 3 columns are not a known layout"):
        PlaceTable(folder / "pickup-counts.csv").hotels(CHENGDU)
