"""`make datasets`, against a server on the loopback interface."""

import bz2
import functools
import socket
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

RCV1, NEWS20 = "rcv1_train.binary.bz2", "news20.binary.bz2"


def archive(rows):
    return bz2.compress(b"1 1:1\n" * rows)


@pytest.fixture
def served(tmp_path):
    """A folder, and the variables that make `make datasets` fetch it into tmp_path / "data"."""
    folder = tmp_path / "served"
    folder.mkdir()
    handler = functools.partial(SimpleHTTPRequestHandler, directory=folder)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        url = f"http://127.0.0.1:{server.server_port}"
        yield folder, [f"DATASETS_URL={url}", f"DATASETS={tmp_path / 'data'}"]
        server.shutdown()
        thread.join()


def test_downloads_both_sets_once(make, served, tmp_path):
    folder, variables = served
    files = {RCV1: archive(20_242), NEWS20: archive(19_996)}
    for name, content in files.items():
        (folder / name).write_bytes(content)
    assert "SVM_DATA=" in make("datasets", *variables).stdout
    assert {path.name: path.read_bytes() for path in (tmp_path / "data").iterdir()} == files
    assert "Downloading" not in make("datasets", *variables).stdout


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "404"),
        (archive(20_242)[:-9], "not a whole bzip2 file"),
        (b"<html>Please log in</html>", "not a whole bzip2 file"),
        (archive(7), "has 7 rows"),
    ],
    ids=["missing", "truncated", "page", "other"],
)
def test_a_bad_download_leaves_nothing(make, served, tmp_path, content, cause):
    folder, variables = served
    if content is not None:
        (folder / RCV1).write_bytes(content)
    assert cause in make("datasets", *variables, succeeds=False).stderr
    assert not list((tmp_path / "data").iterdir())


def test_says_so_when_offline(make, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        done = make("datasets", f"DATASETS_URL={url}", f"DATASETS={tmp_path}", succeeds=False)
    assert "offline" in done.stderr
    assert "Traceback" not in done.stderr
