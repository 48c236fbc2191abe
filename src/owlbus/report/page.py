"""Turn a page into one HTML file that carries its own styles, scripts and data."""

import base64
import hashlib
import re
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from urllib.parse import urlsplit

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from owlbus.model.settings.report import ReportSettings
from owlbus.report.blocks import Page

_SCRIPTS = ("maps.js", "routes.js", "page.js")
_STYLES = ("page.css", "blocks.css")


def render(page: Page, settings: ReportSettings) -> str:
    """The HTML. Its content security policy lets it load nothing but the tiles that were asked for."""
    scripts = (_leaflet("leaflet.js"), "\n".join(map(_asset, _SCRIPTS)))
    tiles = settings.tiles_url and {"url": settings.tiles_url, "credit": settings.tiles_credit}
    template = _templates().get_template("page.html")
    return template.render(
        page=page,
        title=settings.title or page.title,
        backdrop={**page.backdrop, "tiles": tiles},
        policy=_policy(scripts, settings.tiles_url),
        style=Markup("\n".join((_leaflet("leaflet.css"), *map(_asset, _STYLES)))),
        scripts=[Markup(script) for script in scripts],
        version=version("owlbus"),
    )


def _policy(scripts: tuple[str, ...], tiles_url: str | None) -> str:
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    images = "data:"
    if tiles_url:
        parts = urlsplit(tiles_url)
        images += f" {parts.scheme}://{parts.netloc.replace('{s}', '*')}"
    return f"default-src 'none'; style-src 'unsafe-inline'; script-src {allowed}; img-src {images}"


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    templates.filters["anchor"] = lambda title: re.sub(r"\W+", "-", title.lower()).strip("-")
    return templates


def _asset(name: str) -> str:
    return files(__package__).joinpath("assets", name).read_text(encoding="utf-8")


def _leaflet(name: str) -> str:
    """Leaflet, less the lines that point to files beside it."""
    text = files("xstatic.pkg.leaflet").joinpath("data", name).read_text(encoding="utf-8")
    return re.sub(r"(?m)^(//# sourceMappingURL=|\s*(background-image|behavior): url\().*$", "", text)
