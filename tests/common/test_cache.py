from mcsim.common import cache


def test_bytes_are_made_once_for_each_key_and_again_if_their_file_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    assert cache.cached_bytes(b"a", lambda: b"first") == b"first"
    assert cache.cached_bytes(b"a", lambda: b"second") == b"first"
    (file,) = tmp_path.iterdir()
    assert cache.cached_bytes(b"b", lambda: b"other") == b"other"
    file.write_bytes(file.read_bytes().replace(b"first", b"worst"))
    assert cache.cached_bytes(b"a", lambda: b"third") == b"third"


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(cache, "folder", lambda: tmp_path / "file")
    assert cache.cached_bytes(b"a", lambda: b"made") == b"made"
