"""Saved results come back exactly, old files keep opening, and bad ones are refused."""

import dataclasses
import hashlib
import io
import json
import math
import pickle
import struct
import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pytest

import pylife

SAVED = Path(__file__).with_name("saved")  # version 1. Never write these again.
TIMES = [0.4, 0.9, 1.3, 1.7, 2.2, 3.5]
CHEN = pylife.Family.from_formula(
    "Chen's <\u03bb>",
    cumhazard="lam * (exp(x**beta) - 1)",
    params={"lam": (0, math.inf), "beta": (0, 5)},
)
SAMPLES = [
    pylife.Sample(TIMES, unit="hours"),
    pylife.Sample(TIMES, [1, 0, 1, 1, 0, 1], [1, 2.5, 0, 1, 1, 3], [0, 0.1, 0, 1, 0, 0]),
    pylife.Sample.progressive(TIMES, [0, 2, 0, 0, 0, 3]),
    pylife.Sample.progressive(TIMES, [0] * 6),
    pylife.Sample.intervals([None, 1, 2, 3, 2], [1, 2, 2, None, 5], [1, 2, 1, 1, 1], [0.5] * 5),
    pylife.dataset("braided_cord"),
]


def assert_identical(ours, theirs):
    """Equal in every field, private ones too, and in every bit of every number."""
    assert type(ours) is type(theirs)
    if isinstance(ours, pylife.Sample):
        assert (ours.unit, ours.source) == (theirs.unit, theirs.source)
        assert_identical(ours._columns, theirs._columns)
    elif dataclasses.is_dataclass(ours) and not isinstance(ours, pylife.Family):
        for field in dataclasses.fields(ours):
            assert_identical(getattr(ours, field.name), getattr(theirs, field.name))
    elif isinstance(ours, Mapping):
        assert_identical(tuple(ours.items()), tuple(theirs.items()))
    elif isinstance(ours, tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_identical(*pair)
    elif isinstance(ours, np.ndarray):
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        assert ours.tobytes() == theirs.tobytes() and not theirs.flags.writeable
    elif isinstance(ours, float):
        assert struct.pack("d", ours) == struct.pack("d", theirs)
    else:
        assert ours == theirs


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.pylife"


@pytest.fixture
def reloaded(path):
    def reload(result):
        pylife.save(result, path)
        assert_identical(result, loaded := pylife.load(path))
        return loaded

    return reload


def test_every_family_comes_back(any_family, reloaded, within_support):
    fit = pylife.fit(within_support(any_family, TIMES), any_family, starts=1)
    assert reloaded(fit).family == any_family


@pytest.mark.parametrize("sample", SAMPLES, ids=repr)
def test_every_kind_of_sample_comes_back(sample, reloaded):
    fit = pylife.fit(sample, "weibull", start={"shape": 1.1})
    assert reloaded(fit).interval(method="profile").equals(fit.interval(method="profile"))


def test_a_loaded_fit_of_generators_over_a_formula_does_everything(reloaded):
    family = pylife.generators.sine(pylife.generators.exponentiated(CHEN))
    sample, held = pylife.dataset("carbon_fibre"), {family.parameters[-1]: 1.1}
    fit = pylife.fit(sample, family, "mps", fixed=held)
    loaded = reloaded(fit)
    assert repr(loaded) == repr(fit) == repr(pickle.loads(pickle.dumps(loaded)))
    assert loaded.predict("sf", 1).equals(fit.predict("sf", 1))
    assert loaded.bootstrap(50, seed=1).table().equals(fit.bootstrap(50, seed=1).table())


def order_statistic(family, r, n):
    return family(*[1] * len(family.parameters)).order_statistic(r, n).family


@pytest.mark.filterwarnings("ignore::pylife.PylifeWarning")
def test_order_statistics_come_back_however_they_are_nested(reloaded):
    sine, weibull = pylife.generators.sine, pylife.families.weibull
    plain = order_statistic(weibull, 2, 5)
    nested = order_statistic(sine(order_statistic(sine(CHEN), 1, 10**6)), 3, 3)
    for family in (plain, nested, sine(plain), order_statistic(plain, 2, 5)):
        loaded = reloaded(pylife.fit(TIMES, family, starts=1))
        assert (loaded.family, loaded.family.name) == (family, family.name)
    reloaded(pylife.compare(TIMES, [weibull, plain, order_statistic(weibull, 3, 5)]))
    reloaded(pylife.posterior(TIMES, plain, draws=40, warmup=50, seed=1))


def test_nan_infinity_and_signed_zero_keep_their_bits(reloaded):
    odd_nan = struct.unpack("<d", b"\x01\x02\0\0\0\0\xf8\xff")[0]
    fit = pylife.fit(TIMES, "weibull")
    se = type(fit.se)(shape=odd_nan, scale=-0.0)
    reloaded(dataclasses.replace(fit, se=se, loglik=-math.inf, objective=5e-324))


def test_a_ranking_keeps_its_order_and_its_failures(reloaded):
    ranking = pylife.compare([0, *TIMES], ["lognormal", "exponential", CHEN], criterion="bic")
    assert ranking.fits["lognormal"].status == "failed"
    assert reloaded(ranking).table().equals(ranking.table())


@pytest.mark.filterwarnings("ignore::pylife.PylifeWarning")
def test_a_posterior_keeps_priors_seed_and_warnings(reloaded):
    options = {"thin": 2, "sampler": "componentwise", "fixed": {"lam": 2}, "seed": 2**100 + 1}
    post = pylife.posterior(TIMES, "sgle", {"theta": "gamma(0.1, 3)"}, 40, 50, 3, **options)
    loaded = reloaded(post)
    assert loaded.warnings and repr(loaded) == repr(post)
    assert loaded.diagnostics().equals(post.diagnostics()) and loaded.waic == post.waic


def test_version_1_fit_still_opens():
    fit = pylife.load(SAVED / "fit-1.pylife")
    assert fit.sample == pylife.Sample(TIMES, [1, 0, 1, 1, 0, 1], [1, 2, 1, 1, 1, 1], [0.1] * 6)
    assert (fit.family.name, fit.fixed, fit.sample.unit) == ("weibull", {"shape": 1}, "hours")
    assert fit.params["scale"] == pytest.approx((10.9 - 0.7) / 4)  # time at risk over failures
    assert fit.interval(method="profile").notna().all(axis=None)


def test_version_1_ranking_still_opens():
    ranking = pylife.load(SAVED / "ranking-1.pylife")
    assert ranking.sample == SAMPLES[4] and ranking.criterion == "bic"
    families = {pylife.generators.sine(CHEN), pylife.family("exponentiated(sine(exponential))")}
    assert {fit.family for fit in ranking.fits.values()} == families
    for fit in ranking.fits.values():
        assert fit.distribution.loglik(fit.sample) == pytest.approx(fit.loglik)


def test_version_1_posterior_still_opens():
    post = pylife.load(SAVED / "posterior-1.pylife")
    assert post.sample == SAMPLES[2] and post.seed == 7
    assert post.derived("sf", 1).shape == (2, 20) and "gamma(shape=2, rate=1)" in repr(post)
    last = post.family(**{name: draws[-1, -1] for name, draws in post.draws.items()})
    assert last.loglik(post.sample) == pytest.approx(post.loglik[-1, -1])


def rewrite(path, name="fit", edit=None, members=(), sign=True, compression=zipfile.ZIP_STORED):
    """Copy a stored file with changes, and with checksums to match unless told otherwise."""
    with zipfile.ZipFile(SAVED / f"{name}-1.pylife") as archive:
        parts = {member: archive.read(member) for member in archive.namelist()}
    if edit:
        edit(document := json.loads(parts["result.json"]))
        parts["result.json"] = json.dumps(document).encode()
    parts.update(members)
    if sign:
        sums = (f"{hashlib.sha256(content).hexdigest()}  {n}\n" for n, content in parts.items())
        parts["SHA256SUMS"] = "".join(sums)
    with zipfile.ZipFile(path, "w", compression) as archive:
        for member, content in parts.items():
            archive.writestr(member, content)
    return path


def npy(array, shape=None):
    buffer, header = io.BytesIO(), np.lib.format.header_data_from_array_1_0(array)
    np.lib.format.write_array_header_1_0(buffer, header | {"shape": shape or array.shape})
    return buffer.getvalue() + array.tobytes()


def formula(text):
    def edit(document):
        for fit in document["ranking"]["fits"]:
            fit["family"].get("formula", {})["text"] = text

    return {"name": "ranking", "edit": edit}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"edit": lambda d: d.update(version=2), "sign": False}, "version 2 .* Upgrade"),
        ({"edit": lambda d: d.update(format="other")}, "not a result that pylife saved"),
        ({"edit": lambda d: d["fit"].update(method="mps"), "sign": False}, "checksum"),
        ({"members": {"fit/se.npy": npy(np.ones(2))}, "sign": False}, "checksum"),
        ({"members": {"sample/time.npy": npy(np.ones(6), (10**15,))}}, "declares the shape"),
        ({"members": {"fit/se.npy": npy(np.array([None, None]))}}, "wrong type"),
        ({"members": {"fit/se.npy": b"\x93NUMPY\1\0\2\0(("}}, "not an array"),
        ({"members": {"fit/params.npy": npy(-np.ones(2))}}, "outside its range"),
        ({"members": {"sample/time.npy": npy(-np.ones(6))}}, "negative"),
        ({"members": {"result.json": b"[" * 100_000}}, "not strict JSON"),
        ({"members": {"x": bytes(10**6)}, "compression": zipfile.ZIP_DEFLATED}, "compressed"),
        ({"edit": lambda d: d["fit"]["family"].update(baseline="new")}, "no family .* 'new'"),
        ({"edit": lambda d: d["fit"]["family"].update(generators=["new"])}, "generator 'new'"),
        (
            {"edit": lambda d: d["fit"]["family"].update(generators=["order_statistic(3, 2)"])},
            "no failure number 3 among 2",
        ),
        (formula("print('hello')"), "formula"),
    ],
)
def test_a_changed_file_is_refused(path, changes, message):
    with pytest.raises(ValueError, match=f"Cannot load .*{message}"):
        pylife.load(rewrite(path, **changes))


def places(node, trail=()):
    for key, item in node.items() if isinstance(node, dict) else enumerate(node):
        yield (*trail, key)
        if isinstance(item, dict | list):
            yield from places(item, (*trail, key))


@pytest.mark.parametrize("name", ["fit", "ranking", "posterior"])
def test_no_wrong_entry_raises_anything_but_a_value_error(path, name):
    document, refused = (
        json.loads(zipfile.Path(SAVED / f"{name}-1.pylife", "result.json").read_text()),
        0,
    )
    for *trail, last in places(document):
        for wrong in ("x", [[]], -(10**400)):

            def edit(node, trail=trail, last=last, wrong=wrong):
                for key in trail:
                    node = node[key]
                node[last] = wrong

            try:
                pylife.load(rewrite(path, name, edit))
            except ValueError:
                refused += 1
    assert refused > 2 * len(list(places(document)))


def test_a_cut_or_flipped_file_never_gives_other_numbers(path):
    content, original = (SAVED / "fit-1.pylife").read_bytes(), pylife.load(SAVED / "fit-1.pylife")
    for at in range(64, len(content), 17):
        path.write_bytes(content[:at])
        with pytest.raises(ValueError, match="damaged"):
            pylife.load(path)
        path.write_bytes(content[:at] + bytes([content[at] ^ 0x81]) + content[at + 1 :])
        try:
            loaded = pylife.load(path)
        except ValueError:
            continue
        assert_identical(original, loaded)  # the byte was one that zip does not use


def test_a_changed_default_prior_is_pointed_out(path):
    def edit(document):
        document["posterior"]["priors"]["scale"]["params"]["sigma"] = 9.5

    assert "sigma=9.5" in pylife.load(rewrite(path, "posterior", edit)).warnings[-1]


@pytest.mark.parametrize("content", [b"", b"time\n1\n", pickle.dumps({}), b"PK\5\6" + bytes(18)])
def test_a_foreign_file_is_refused(path, content):
    path.write_bytes(content)
    with pytest.raises(ValueError, match="not a result that pylife saved"):
        pylife.load(path)


def test_wrong_arguments_are_refused(path):
    with pytest.raises(ValueError, match="no such file"):
        pylife.load(path)
    with pytest.raises(ValueError, match="not a file"):
        pylife.load(path.parent)
    with pytest.raises(ValueError, match="result must come from"):
        pylife.save(path, pylife.fit(TIMES, "weibull"))


def test_an_interrupted_save_leaves_the_old_file(path, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    path.write_text("old")
    monkeypatch.setattr(np.lib.format, "write_array", interrupt)
    with pytest.raises(KeyboardInterrupt):
        pylife.save(pylife.fit(TIMES, "weibull"), path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]
