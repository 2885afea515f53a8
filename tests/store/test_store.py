import json

import pandas as pd
import pytest

from spanwatch import InputError, NotAssessed
from spanwatch.store import FORMAT, DamagedObject, Store
from spanwatch.store.location import absolute, use_credentials, without_secrets
from spanwatch.store.product import Findings, load_product, save_product
from spanwatch.store.runs import clear_unfinished, latest_results, list_runs, publish_run
from spanwatch.store.store import object_path


@pytest.fixture(params=["folder", "bucket"])
def store(request, tmp_path):
    if request.param == "folder":
        return Store(str(tmp_path / "a [store] of ours"), "bridge")
    s3 = request.getfixturevalue("s3")
    location = s3.new_folder()
    use_credentials(location, s3.options)
    return Store(location, "bridge")


def test_what_is_written_is_listed_read_and_removed(store):
    assert (store.read("a/b"), store.names("a"), store.sizes("a")) == (None, [], {})
    store.write("a/b", b"12")
    store.write("a/c/d", b"345")
    store.write("ab", b"6")
    assert store.read("a/b") == b"12"
    assert store.names("a") == ["b", "c"]
    assert store.sizes("a") == {"a/b": 2, "a/c/d": 3}
    store.remove_folder("a")
    store.remove("never there")
    assert store.sizes() == {"ab": 1}


@pytest.mark.parametrize("path", ["../other", "a/../../b", "/etc/x", "a\\..\\b", "C:/x", "a//b"])
def test_no_path_leads_outside_the_store(tmp_path, path):
    with pytest.raises(InputError, match="outside the store"):
        Store(str(tmp_path), "bridge").write(path, b"x")
    with pytest.raises(InputError, match="outside the store"):
        Store(str(tmp_path), path).write("x", b"x")
    assert list(tmp_path.iterdir()) == []


def test_an_object_that_has_changed_is_never_returned(store):
    digest = store.put(b"content")
    assert store.get(digest) == b"content"
    store.write(object_path(digest), b"cOntent")
    with pytest.raises(DamagedObject):
        store.get(digest)
    store.remove(object_path(digest))
    with pytest.raises(DamagedObject):
        store.get(digest)


@pytest.mark.parametrize("marker", ["format.json", "latest.json"])
def test_a_newer_store_is_refused_and_left_alone(store, marker):
    store.write(marker, json.dumps({"format": FORMAT + 1}).encode())
    with pytest.raises(InputError, match="Upgrade spanwatch"):
        store.prepare()
    assert list(store.sizes()) == [marker]


def test_a_product_passes_its_reasons_on_and_counts_as_absent_when_damaged(store):
    findings = Findings()
    findings.put("sensors", "a", peak_mpa=float("nan"), sense="tension")
    with findings.assessing("sensors", "a", "dynamics"):
        raise NotAssessed("there are two days", "Wait.")
    findings.table("peaks", pd.DataFrame({"total_mpa": [1.5]}))
    saved = save_product(store, "stage", "key", findings)

    loaded = load_product(store, "stage", "key")
    assert loaded.get("sensors", "a") == {"peak_mpa": None, "sense": "tension", "dynamics": None}
    assert loaded.table("peaks")["total_mpa"].tolist() == [1.5]
    with pytest.raises(NotAssessed, match="there are two days"):
        loaded.need("sensors", "a", "dynamics", "adr")
    store.write(object_path(saved.manifest["tables"]["peaks"]), b"rot")
    assert load_product(store, "stage", "key") is None


def test_an_interrupted_run_is_not_published_and_is_cleared_away(store):
    def interrupted():
        raise KeyboardInterrupt

    publish_run(store, {"run": "1", "members": {}}, {"report.html": b"one"}, lambda: None)
    with pytest.raises(KeyboardInterrupt):
        publish_run(store, {"run": "2", "members": {}}, {"report.html": b"two"}, interrupted)
    assert latest_results(store)["run"] == "1"
    clear_unfinished(store)
    assert list_runs(store) == ["1"]
    store.write("latest.json", b"{")
    assert latest_results(store)["run"] == "1"


@pytest.mark.parametrize("url", ["s3://key:hu/nt@er2@bucket/x", "https://bucket/x?sig=hunter2"])
def test_a_url_with_a_secret_is_refused_without_repeating_it(tmp_path, url):
    with pytest.raises(InputError, match="through the environment") as refusal:
        absolute(url, tmp_path)
    assert "er2" not in str(refusal.value)
    assert without_secrets(f"at {url} today").endswith("://bucket/x today")
