"""Training and evaluating from Python, with a stranger's own estimators."""

import io
import zipfile

import mne
import numpy as np
import pytest
import skops.io

import nfb
from tests.training.recordings import LABELS, PROTOCOL, simulate, write

PLUGINS = """
import collections, threading
import nfb
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer


class Scaled(TransformerMixin, BaseEstimator):
    def fit(self, inputs, classes=None):
        self.scale_ = inputs.std(axis=0)
        return self

    def transform(self, inputs):
        return inputs / self.scale_


class Forest(nfb.Classifier):
    \"""A forest, after a step of our own.\"""

    def fit(self, inputs, classes):
        trees = RandomForestClassifier(10, random_state=0)
        return {"model": make_pipeline(Scaled(), SelectKBest(k=2), trees).fit(inputs, classes)}

    def predict(self, fitted, inputs):
        return fitted["model"].predict_proba(inputs)


class Nearest(nfb.SignalClassifier):
    \"""It returns the estimator itself.\"""

    def fit(self, inputs, classes):
        return make_pipeline(Covariances("oas"), MDM()).fit(inputs, classes)

    def predict(self, fitted, inputs):
        return fitted.predict_proba(inputs)


class WithLambda(Forest):
    def fit(self, inputs, classes):
        print("fitting", len(inputs))
        return super().fit(inputs, classes) | {"more": FunctionTransformer(lambda x: x)}


class WithLock(Forest):
    def fit(self, inputs, classes):
        print("fitting", len(inputs))
        return super().fit(inputs, classes) | {"more": threading.Lock()}


class Foreign(Forest):
    def fit(self, inputs, classes):
        print("fitting", len(inputs))
        return super().fit(inputs, classes) | {"more": collections.UserDict(a=1)}


class Declared(Foreign):
    trusted = ("collections.UserDict",)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "mine.py").write_text(PLUGINS)
    (folder / "small.yaml").write_text(PROTOCOL)
    for seed in range(3):
        write(folder / f"run{seed}_raw.fif", *simulate(seed))
    return folder


def trained(folder, model, recordings=None, **options):
    recordings = recordings or [folder / "run0_raw.fif", folder / "run1_raw.fif"]
    chosen = {"labels": LABELS, "set": f"classifier.model={model}", "plugins": folder}
    return nfb.train(folder / "small.yaml", recordings, **chosen, **options)


def probabilities(evaluation):
    return np.array([row.values for row in evaluation.rows])


@pytest.mark.parametrize("name", ["forest", "nearest", "declared"])
def test_an_estimator_trains_is_saved_and_runs_in_a_session(folder, tmp_path, name):
    file, unseen = tmp_path / "my.model", folder / "run2_raw.fif"
    model = trained(folder, name, out=file, report=name == "forest").model
    assert (tmp_path / "my.model.html").is_file() == (name == "forest")
    from_file = nfb.evaluate(file, unseen, plugins=folder)
    np.testing.assert_array_equal(
        probabilities(from_file), probabilities(nfb.evaluate(model, unseen))
    )

    flags = {"subject": "s1", "input": unseen, "fast": True, "report": False, "out": tmp_path / "s"}
    with nfb.Session(model.protocol, model=model, **flags) as session:
        live = {step.time: step["p.left"] for step in session}
    assert [live[row.time] for row in from_file.rows] == list(probabilities(from_file)[:, 0])
    assert np.ptp(probabilities(from_file)[:, 0]) > 0.01
    assert nfb.replay(session.folder, plugins=folder).matches
    assert (
        nfb.SessionFolder(session.folder).info["plugins"][f"classifiers.{name}"].startswith("mine")
    )


def test_a_model_outlives_an_edit_of_its_plugins_file(folder, tmp_path):
    trained(folder, "forest", out=tmp_path / "my.model", report=False)
    (tmp_path / "mine.py").write_text(f"{PLUGINS}\n# a comment")
    assert nfb.load_model(tmp_path / "my.model", plugins=tmp_path).classes == ["left", "right"]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("with_lambda", "a lambda or a local class can never be stored"),
        ("with_lock", r"holds _thread\.lock"),
        ("foreign", r"collections\.UserDict.* `trusted`"),
    ],
)
def test_what_cannot_be_saved_is_refused_before_the_real_fitting(folder, capsys, name, said):
    with pytest.raises(nfb.NfbError, match=said):
        trained(folder, name)
    assert capsys.readouterr().out == "fitting 20\n"  # the trial on noise


@pytest.mark.parametrize(
    ("module", "member"),
    [
        ("posix", "getcwd"),
        ("sklearn.datasets._base", "makedirs"),
        ("sklearn.datasets._base", "get_data_home"),
        ("the plugin's own module", "make_pipeline"),
    ],
)
def test_a_file_that_names_a_function_of_its_own_choice_is_refused(
    folder, tmp_path, module, member
):
    file = tmp_path / "my.model"
    trained(folder, "forest", out=file, report=False)
    with zipfile.ZipFile(io.BytesIO(skops.io.dumps({"model": simulate}))) as honest:
        schema = honest.read("schema.json").decode()
    changed = io.BytesIO()
    with zipfile.ZipFile(changed, "w") as archive:
        schema = schema.replace(simulate.__module__, module).replace("simulate", member)
        archive.writestr("schema.json", schema)
    with np.load(file) as stored:
        arrays = dict(stored) | {"0.fit.@skops": np.frombuffer(changed.getvalue(), np.uint8)}
    with file.open("wb") as opened:
        np.savez(opened, **arrays)
    with pytest.raises(nfb.NfbError, match=f"{member}, which a model file may not name"):
        nfb.load_model(file, plugins=folder)


def test_raws_in_memory_train_as_their_files_do(folder):
    read = [mne.io.read_raw(folder / f"run{n}_raw.fif", verbose="error") for n in range(2)]
    raws = [
        mne.io.RawArray(one.get_data(), one.info, verbose="error").set_annotations(one.annotations)
        for one in read
    ]
    found, expected = (trained(folder, "lda", given).scores.to_json() for given in (raws, None))
    assert found["roc_auc"] == expected["roc_auc"]
    assert found["confusion"] == expected["confusion"]
