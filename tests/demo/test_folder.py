import pytest

from owlbus import InputError
from owlbus.demo import folder


def test_the_demo_replaces_its_own_files_and_leaves_others(tmp_path):
    (tmp_path / "mine.csv").write_text("mine")
    folder.publish(tmp_path, {"report.html": b"first"})
    folder.publish(tmp_path, {"report.html": b"second"})
    assert (tmp_path / "report.html").read_text() == "second"
    assert (tmp_path / "mine.csv").read_text() == "mine"


def test_a_file_that_was_edited_is_kept_and_nothing_is_written(tmp_path):
    folder.publish(tmp_path, {"report.html": b"first", "owlbus.toml": b"first"})
    (tmp_path / "owlbus.toml").write_text("edited")
    with pytest.raises(InputError, match=r"owlbus\.toml\. Move that away"):
        folder.publish(tmp_path, {"report.html": b"second", "owlbus.toml": b"second"})
    assert [(tmp_path / name).read_text() for name in ("report.html", "owlbus.toml")] == ["first", "edited"]


def test_a_link_is_not_written_through(tmp_path):
    (tmp_path / "report.html").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match=r"report\.html"):
        folder.publish(tmp_path, {"report.html": b"first"})
    assert not (tmp_path / "elsewhere").exists()


def test_a_run_that_was_cut_short_can_be_repeated(tmp_path, monkeypatch):
    folder.publish(tmp_path, {"a": b"first", "b": b"first"})
    write_file = folder.write_file

    def interrupted(path, content):
        if path.name == "b":
            raise KeyboardInterrupt
        write_file(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(folder, "write_file", interrupted)
        with pytest.raises(KeyboardInterrupt):
            folder.publish(tmp_path, {"a": b"second", "b": b"second"})
    folder.publish(tmp_path, {"a": b"third", "b": b"third"})
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text() == "third"
