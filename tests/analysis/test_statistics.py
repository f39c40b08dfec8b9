from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from sklearn import metrics as reference
from sklearn.pipeline import Pipeline
from statsmodels.stats.multitest import multipletests

from colorlab.analysis import metrics
from colorlab.analysis.confounds import NotTestable, design_warnings
from colorlab.analysis.evaluation import evaluate
from colorlab.analysis.redrawing import Redrawing
from colorlab.analysis.result import Result
from colorlab.analysis.scoring import Attempt, conclude
from colorlab.analysis.significance import Significance, holm
from colorlab.analysis.steps.linear import Logistic, ShrinkageLda
from colorlab.analysis.steps.scaling import ZScore
from support.synthetic import rows, shuffled_rows


class ReadsLabels(ZScore):
    reads_labels = True


REFIT = Pipeline([("lda", ShrinkageLda())])
FORWARD = Pipeline([("scale", ReadsLabels()), ("lda", ShrinkageLda())])
METHODS = pytest.mark.parametrize("pipeline", [REFIT, FORWARD], ids=["refit", "forward"])


@pytest.mark.parametrize("classes", [2, 3])
def test_scores_match_scikit_learn(classes):
    random = np.random.default_rng(0)
    y, fold = random.integers(classes, size=200), np.arange(200) // 100
    scores = random.integers(1, 5, (200, classes)) + np.eye(classes)[y]  # with ties
    scores /= scores.sum(axis=1, keepdims=True)
    found = metrics.summarise(y, scores, fold, np.arange(200))
    columns = scores[:, 1] if classes == 2 else scores
    areas = [
        reference.roc_auc_score(y[fold == n], columns[fold == n], multi_class="ovo") for n in (0, 1)
    ]
    said = scores.argmax(axis=1)
    assert found["auc"] == pytest.approx(np.mean(areas))
    assert found["balanced_accuracy"] == pytest.approx(reference.balanced_accuracy_score(y, said))
    assert found["mcc"] == pytest.approx(reference.matthews_corrcoef(y, said))
    assert found["confusion"] == reference.confusion_matrix(y, said).tolist()


def test_the_interval_covers_the_truth_when_windows_of_a_block_go_together():
    random = np.random.default_rng(0)
    block = np.repeat(np.arange(20), 50)
    covered = 0
    for _ in range(200):
        correct = random.random(1000) < random.beta(1.4, 0.6, 20)[block]
        low, high = metrics.balanced_interval(block % 2, correct, block // 2)
        covered += low <= 0.7 <= high
    assert 184 <= covered < 200


def test_four_perfect_files_do_not_make_a_narrow_interval():
    file = np.repeat(np.arange(4), 60)
    low, high = metrics.balanced_interval(file % 2, np.ones(240, bool), file)
    assert low < 0.5
    assert high == pytest.approx(1)


def test_holm_matches_statsmodels():
    p_values = [0.04, 0.001, 0.3, 0.012, 0.04, 0.9]
    assert holm(p_values) == pytest.approx(multipletests(p_values, method="holm")[1])


@pytest.mark.parametrize(("groups", "outcomes"), [(3, 216), (12, 6**12)])
def test_labels_are_redrawn_within_a_triplet_both_showings_together(groups, outcomes):
    epochs = shuffled_rows(np.random.default_rng(0), groups, classes=3, per_unit=2)
    redrawing = Redrawing.of(epochs, np.arange(len(epochs)), np.zeros(len(epochs), int))
    drawn = np.concatenate(list(redrawing.batches(0)))
    assert redrawing.outcomes == outcomes
    assert drawn.shape == (min(outcomes, 1999), 3 * groups)
    assert len(np.unique(drawn, axis=0)) == len(drawn)
    assert np.all(np.sort(drawn.reshape(-1, 3)) == [0, 1, 2])


def test_refitting_at_once_equals_refitting_one_by_one():
    epochs = shuffled_rows(np.random.default_rng(1), 5, per_unit=4, effect=1.5)

    def correlation(y):
        total = 0
        for test in (epochs.group == group for group in range(5)):
            model = ShrinkageLda().fit(epochs.X[~test], y[~test])
            total += np.corrcoef(model.decision_function(epochs.X[test]), y[test])[0, 1]
        return total

    every = [correlation(epochs.y ^ np.array(f)[epochs.group]) for f in product((0, 1), repeat=5)]
    expected = np.mean(np.array(every) >= correlation(epochs.y) - 1e-9)
    assert evaluate(epochs, REFIT).p_value == expected


@METHODS
def test_the_p_value_holds_its_rate_under_drift_and_dependent_windows(pipeline):
    random = np.random.default_rng(0)
    found = np.array(
        [evaluate(shuffled_rows(random, 10, per_unit=6), pipeline).p_value for _ in range(200)]
    )
    assert np.sum(found < 0.05) <= 16
    assert 0.43 < found.mean() < 0.6


@METHODS
def test_the_p_value_holds_its_rate_for_drifting_files_of_one_class_each(pipeline):
    random = np.random.default_rng(0)
    found = 0
    for _ in range(150):
        file = np.repeat(np.arange(16), 3)
        X = np.cumsum(random.normal(size=(48, 2)), axis=0)
        y = random.permutation(np.arange(16) % 2)[file]
        epochs = rows(y, file, X=X, unit=file, recording=file, draw="file")
        found += evaluate(epochs, pipeline).p_value < 0.05
    assert found <= 13


@METHODS
def test_an_effect_is_found_and_the_method_named(pipeline):
    found = evaluate(shuffled_rows(np.random.default_rng(0), 20, 3, 2, effect=4), pipeline)
    assert (found.verdict, found.p_value) == ("above chance", 1 / 2000)
    assert ("refitted" if pipeline is REFIT else "forward in time") in found.significance.method


@METHODS
@pytest.mark.parametrize("pairs", [2, 4, 5])
def test_too_few_groups_says_exactly_how_many_more(pipeline, pairs):
    def perfect(count):
        return evaluate(shuffled_rows(np.random.default_rng(0), count, 2, 5, effect=100), pipeline)

    few = perfect(pairs)
    assert few.verdict == "too few groups"
    assert few.metrics["auc"] > 0.9
    assert few.significance.shortfall().startswith(f"{6 - pairs} more group")
    assert perfect(6).verdict == "above chance"


def test_a_folds_labels_do_not_reach_its_predictions():
    epochs = shuffled_rows(np.random.default_rng(0), 10, effect=2)
    pipeline = Pipeline([("scale", ZScore()), ("model", Logistic())])
    before = evaluate(epochs, pipeline, test=False)
    held = before.fold == 2
    after = evaluate(replace(epochs, y=epochs.y ^ held), pipeline, test=False)
    assert np.array_equal(before.scores[held], after.scores[held])
    assert not np.allclose(before.scores[~held], after.scores[~held])


def test_trying_more_recipes_can_take_a_verdict_away():
    def attempt(name, p_value, auc):
        result = Result(
            subject="S", task="t", recipe=name, simulated=False, classes=["a", "b"], auc=auc,
            p_value=p_value, verdict="above chance" if p_value < 0.05 else "not above chance",
        )  # fmt: skip
        return Attempt(result, Significance(p_value, 1e-6, "", 2, "pair"))

    results = conclude([attempt("x", 0.6, 0.5), attempt("y", 0.03, 0.6), attempt("z", 0.001, 0.8)])
    assert [(r.recipe, r.rank, r.verdict) for r in results] == [
        ("z", 1, "above chance"),
        ("y", 2, "not above chance"),
        ("x", 3, "not above chance"),
    ]
    assert [r.p_corrected for r in results] == pytest.approx([0.003, 0.06, 0.6])


def flashes(targets):
    item = np.tile(np.arange(3), 4 * len(targets))
    group = np.repeat(np.arange(len(targets)), 12)
    y = (item == np.array(targets)[group]).astype(int)
    X = np.random.default_rng(0).normal(size=(len(y), 3)) + 3 * np.eye(3)[item]
    return rows(y, group, X=X, unit=3 * group + item, item=item.astype(str), draw="target")


def test_one_target_picture_is_not_testable_and_a_usual_one_draws_a_warning():
    with pytest.raises(NotTestable, match="cannot be told from the response to that picture"):
        evaluate(flashes([1] * 6), REFIT)
    assert "most runs" in design_warnings(flashes([1, 1, 1, 0, 1, 2]))[0]


@METHODS
def test_responses_to_the_pictures_themselves_are_no_effect(pipeline):
    epochs = flashes([0, 2, 1, 1, 0, 2, 2, 1, 0])
    assert evaluate(epochs, pipeline).verdict == "not above chance"
    assert design_warnings(epochs) == []


def test_class_that_goes_with_time_draws_a_warning():
    random = np.random.default_rng(0)
    drifting = (random.random(200) < np.linspace(0.1, 0.9, 200)).astype(int)
    assert "goes with time" in design_warnings(rows(drifting, range(200), draw="trial"))[0]
    assert design_warnings(rows(random.permutation(drifting), range(200), draw="trial")) == []
    assert "same order" in design_warnings(rows([0, 1] * 10, np.arange(20) // 2))[0]
    assert design_warnings(shuffled_rows(random, 10)) == []
