import re
import tomllib
from pathlib import Path

from owlbus.files.documents import read_settings
from owlbus.files.settings_template import settings_reference, settings_template
from owlbus.model.settings import Settings

PAGE = Path(__file__).resolve().parents[2] / "docs/settings.md"


def test_the_template_gives_the_defaults_as_it_is_and_with_every_value_switched_on():
    text = settings_template()
    assert Settings.parse(tomllib.loads(text)) == Settings()
    switched_on = tomllib.loads(re.sub(r"(?m)^# (\w+ = .)", r"\1", text))
    assert Settings.parse(switched_on) == Settings()
    assert switched_on["fares"]["upkeep_per_hour"] == 84.14


def test_every_setting_is_explained():
    assert re.findall(r"(?m)^.*\|  \|$", settings_reference()) == []


def test_the_reference_page_is_in_step_with_the_model():
    mend = "run: uv run python -m tests.files.test_settings_template"
    assert PAGE.read_text("utf-8") == page(), mend


def test_init_writes_the_template_and_does_not_replace_a_file_unasked(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init").code == 0
    assert read_settings() == Settings()
    Path("owlbus.toml").write_text("# mine")
    assert (cli("init").code, Path("owlbus.toml").read_text()) == (2, "# mine")
    assert (cli("init", "--force").code, Path("owlbus.toml").read_text("utf-8")) == (0, settings_template())


def page():
    """The page's own introduction, then the tables."""
    return PAGE.read_text("utf-8").split("\n## `[")[0] + "\n" + settings_reference()


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
