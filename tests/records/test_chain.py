import hashlib
import os
import random

import numpy as np
import pytest

from flowrig.config.errors import InputError
from flowrig.records.chain import ChainWriter, read_chain
from flowrig.records.store import Store

DOCS = [{"n": 1, "text": '流量 ,"hash":"x"\n\r\u2028'}, {"n": 0.1 + 0.2}, {"n": None}]


def write(path, docs):
    writer = ChainWriter(path, read_chain(path))
    for doc in docs:
        writer.append("event", doc)
    writer.close()


def test_the_hash_is_the_documented_one(tmp_path):
    write(tmp_path / "a.jsonl", DOCS)
    previous = b""
    for line in (tmp_path / "a.jsonl").read_bytes().splitlines():
        previous = hashlib.sha256(previous + line[:-75]).hexdigest().encode()
        assert line[-75:] == b',"hash":"' + previous + b'"}'


def test_a_file_cut_at_any_byte_keeps_its_whole_lines_and_can_be_continued(tmp_path):
    path = tmp_path / "a.jsonl"
    write(path, DOCS)
    whole = path.read_bytes()
    for size in range(0, len(whole), 3):
        path.write_bytes(whole[:size])
        kept = (whole[: size + 1] if whole[size] == 10 else whole[:size]).count(b"\n")
        write(path, [{"n": "after"}])
        chain = read_chain(path)
        assert [entry.doc for entry in chain.entries] == [*DOCS[:kept], {"n": "after"}] and not chain.broken
    assert path.with_suffix(".torn").stat().st_size > 0


def test_any_changed_byte_is_noticed(tmp_path):
    path, dice = tmp_path / "a.jsonl", random.Random(1)
    write(path, DOCS)
    whole, original = path.read_bytes(), read_chain(path)
    for _ in range(300):
        changed = bytearray(whole)
        changed[dice.randrange(len(whole) - 1)] ^= 1 << dice.randrange(7)
        path.write_bytes(changed)
        chain = read_chain(path)
        assert chain.broken or chain.digest != original.digest


def test_each_line_is_synced_before_append_returns(tmp_path, monkeypatch):
    path, synced = tmp_path / "a.jsonl", []
    path.touch()
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(path.read_bytes().count(b"\n")))
    write(path, DOCS)
    assert synced == [1, 2, 3]


def test_what_stock_plans_emit_can_be_written(tmp_path):
    write(
        tmp_path / "a.jsonl", [{"array": np.arange(6.0)[::2], "nan": float("nan"), "set": {1}, "path": tmp_path.name}]
    )
    assert read_chain(tmp_path / "a.jsonl").entries[0].doc == {
        "array": [0, 2, 4],
        "nan": None,
        "set": [1],
        "path": tmp_path.name,
    }


def test_a_folder_that_is_no_store_or_a_newer_one_is_refused(tmp_path):
    with pytest.raises(InputError, match="is not a flowrig store"):
        Store(tmp_path)
    (tmp_path / "store.json").write_text('{"format": 99}', encoding="utf-8")
    with pytest.raises(InputError, match="needs a newer flowrig"):
        Store(tmp_path, create=True)
