"""Settings for reports."""

import re
from typing import Annotated

from pydantic import Field, field_validator

from owlbus.model.record import Number, Record

_TILES = re.compile(r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:\d+)?/\S*")


class ReportSettings(Record):
    """How HTML reports look."""

    title: str | None = Field(None, description="The heading of a report, in place of the hub's name.")
    map_nights: Annotated[int, Number] = Field(
        60, ge=1, le=3660, description="Most nights that the route map steps through; the figures cover all."
    )
    tiles_url: str | None = Field(
        None,
        description="Map tiles, as https://host/{z}/{x}/{y}.png. Each reader's browser then calls that host.",
    )
    tiles_credit: str = Field("", description="The credit that the tiles' publisher asks for.")

    @field_validator("tiles_url")
    @classmethod
    def _tile_template(cls, url: str | None) -> str | None:
        if url is None:
            return None
        fields = set(re.findall(r"\{(.*?)\}", url))
        if not _TILES.fullmatch(url) or fields - {"s", "r"} != {"x", "y", "z"}:
            raise ValueError("must be an http or https address with {z}, {x} and {y}, and no other blank")
        return url
