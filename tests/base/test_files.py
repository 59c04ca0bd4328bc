import os
from concurrent.futures import ThreadPoolExecutor

import pytest

import pylife
from pylife._base import files


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.txt"
    files.write_text(path, "old λ")
    with pytest.raises(KeyboardInterrupt), files.atomic_writer(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text("utf-8") == "old λ"


def test_permissions_are_those_of_an_ordinary_write(tmp_path):
    ours, ordinary = tmp_path / "ours", tmp_path / "ordinary"
    files.write_text(ours, "")
    ordinary.write_text("")
    assert ours.stat().st_mode == ordinary.stat().st_mode
    ours.chmod(0o600)
    files.write_text(ours, "again")
    assert ours.stat().st_mode & 0o777 == 0o600


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path / "real")
    files.write_text(tmp_path / "link", "new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "new"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with ThreadPoolExecutor(1) as pool:
        read = pool.submit(pipe.read_text)
        files.write_text(pipe, "through")
    assert read.result() == "through" and pipe.is_fifo()


@pytest.mark.parametrize(
    ("name", "message"),
    [("missing/out.csv", "missing' does not exist"), (".", "is a folder"), ("new/", "is a folder")],
)
def test_a_bad_place_is_named(tmp_path, name, message):
    with pytest.raises(ValueError, match=message):
        files.write_text(f"{tmp_path}/{name}", "")


def test_a_tilde_that_names_no_user_is_part_of_the_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files.write_text("~draft.csv", "time\n1\n2\n")
    assert pylife.read("~draft.csv").n == 2
    with pytest.raises(ValueError, match="not a result"):
        pylife.load("~draft.csv")
