import re
import tempfile
import tracemalloc
from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from moodgame import run, trace_lineage
from moodgame.errors import MoodgameError
from moodgame.lineage import genealogy as lineage
from moodgame.lineage.bands import MINOR
from moodgame.lineage.genealogy import Genealogy
from moodgame.model.model import MoodModel
from moodgame.plots.muller import strip_order
from moodgame.scoring.classes import CLASSES, classify
from moodgame.strategy.kinds import KINDS
from moodgame.strategy.minimal import play_alike
from moodgame.strategy.mutants import mutants
from moodgame.strategy.pool import decode

BUSY = {"seed": 1, "mutation_rate": 0.02, "max_states": 3, "max_rules": 2, "generations": 1200}
FORMS = {
    "agents": {"agents": 60},
    "replicator": {"population": "replicator", "mutation_rate": 0.005},
    "grid": {"grid": "6x6", "mistake_rate": 0.01},
}


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    monkeypatch.setattr(lineage, "SAMPLES", 40)
    monkeypatch.setattr(lineage, "_BIRTHS_IN_MEMORY", 20)


@pytest.mark.heavy
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_step_is_one_mutation_and_the_run_is_untouched(form):
    model, plain = (MoodModel(**BUSY | form) for _ in range(2))
    with Genealogy(model) as genealogy:
        genealogy.run()
        last = len(model.population.members) - 1  # In the replicator form, the youngest.
        steps = list(genealogy.lineage(genealogy.agent(last)))
        muller = genealogy.muller()
    plain.run()
    assert model.history.equals(plain.history)
    assert steps[0][:3] == (0, "founder", "start")
    assert len(steps[0].strategy.states) == 1
    assert steps[-1].strategy == model.strategy_of(last)
    assert len(steps) > 1
    mistakes = model.settings.mistake_rate > 0
    for before, step in pairwise(steps):
        weights = {kind: float(kind == step.mutation) for kind in KINDS}
        found = mutants(before.strategy, weights=weights, own_conditions=mistakes)
        assert step.strategy in {one.strategy for one in found}
        assert before.generation <= step.generation
        assert step.kind == classify(step.strategy, model.settings.end_probability)
        alike = play_alike(before.strategy, step.strategy, mistakes=mistakes)
        assert step.change == (
            "class" if step.kind != before.kind else "silent" if alike else "play"
        )

    history = model.history.set_index("generation").loc[muller.generations]
    history["exploiters"] -= history["nashseek"]
    for kind in CLASSES:
        shares = (np.array(muller.classes) == kind) @ muller.shares
        assert shares == pytest.approx(history[kind].to_numpy(), abs=1e-12)


def test_the_bands_are_those_of_the_whole_family_tree():
    """The same run with every birth kept in memory, and no shortcuts."""
    model, plain = (MoodModel(**BUSY, agents=100) for _ in range(2))
    with Genealogy(model) as genealogy:
        genealogy.run()
        muller = genealogy.muller()
    pool, parents, kinds, large = plain.population.pool, {}, {}, set()
    pool.take_births()

    def line(serial):
        while serial in parents:
            yield serial
            serial = parents[serial]
        yield serial

    for column, generation in enumerate(muller.generations):
        plain.run(generation - plain.generation)
        births = {birth.serial: birth for birth in pool.take_births()}
        parents |= {serial: birth.parent for serial, birth in births.items()}
        kinds |= {serial: birth.genome for serial, birth in births.items()}
        serials = pool.serials(plain.population.members).tolist()
        if not generation:
            large |= set(serials)
            kinds |= dict(zip(serials, (CLASSES[c] for c in plain.classes()), strict=True))
        sizes = Counter(ancestor for serial in serials for ancestor in line(serial))
        large |= {serial for serial, size in sizes.items() if size >= MINOR * 100}
        for serial in large:
            if not isinstance(kinds[serial], str):
                kinds[serial] = classify(decode(kinds[serial], model.game), 1e-4)
        expected = Counter()
        for serial, kind in zip(serials, plain.classes(), strict=True):
            known = [ancestor for ancestor in line(serial) if ancestor in large]
            band = next((a for a, b in pairwise(known) if kinds[a] != kinds[b]), known[-1])
            expected[band, CLASSES[kind]] += 1
        found = (100 * muller.shares.toarray()[:, column]).round()
        found = [(kind, size) for kind, size in zip(muller.classes, found, strict=True) if size]
        assert sorted(found) == sorted((kind, size) for (_, kind), size in expected.items())
    assert any(p is not None and not m for p, m in zip(muller.parents, muller.minor, strict=True))


def test_strips_nest_by_descent():
    assert strip_order([None, None, 0, 2]) == [0, 2, 3, 3, 2, 0, 1, 1]
    assert len(strip_order([None, *range(5000)])) == 10_002


def test_injected_strategies_and_survivors_by_play():
    model = MoodModel(seed=1, agents=50, start="NashSeek", mutation_rate=0, generations=5)
    model.inject("C[~C>1, *>2] N C[~C>1]", 0.8)
    with Genealogy(model) as genealogy:
        genealogy.run()
        survivor = genealogy.playing_as("trigger")
        assert survivor == genealogy.leader()
        assert survivor.share == pytest.approx(model.census().reciprocators)
        (step,) = genealogy.lineage(survivor)
        assert step[:4] == (1, "injected", "start", "reciprocators")
        with pytest.raises(MoodgameError, match="nobody in generation 5 plays as Punish"):
            genealogy.playing_as("P")
        with pytest.raises(MoodgameError, match="no rank 9"):
            genealogy.leader(9)


def test_a_mutation_of_ones_own_is_traced():
    class Converting(MoodModel):
        def mutant(self, strategy):
            return "trigger"

    with Genealogy(Converting(seed=1, agents=4, start="P", mutation_rate=1), 2) as genealogy:
        genealogy.run()
        steps = [step[1:3] for step in genealogy.lineage(genealogy.agent(0))]
    assert steps == [("founder", "start"), ("custom", "class"), ("custom", "silent")]


@pytest.mark.heavy
@pytest.mark.usefixtures("no_pictures")
def test_one_call_traces_a_folder_as_the_command_does(cli, tmp_path):
    run(MoodModel(agents=20, mutation_rate=0.3, generations=300, seed=1), tmp_path)
    found = trace_lineage(tmp_path, agent=3, at=[100, "end"])
    assert [line.survivor.generation for line in found.lines] == [100, 300]
    assert found.lines[-1].steps[-1].strategy == found.model.strategy_of(3)
    printed = cli("lineage", tmp_path, "--agent", 3, "--at", 100, "end").out
    assert pd.read_csv(tmp_path / "lineage.csv").equals(found.table())
    # A long line is cut down to a few steps, and the rest is counted.
    story = printed.split("\n\n")[1]
    shown = len(re.findall(r"^ +[\d,]+  ", story, re.M))
    assert shown <= 13 < len(found.lines[-1].steps)
    assert shown + sum(map(int, re.findall(r"… (\d+) more", story))) == len(found.lines[-1].steps)
    with pytest.raises(MoodgameError, match=r"^rank: "):
        trace_lineage(tmp_path, rank=0)


def test_the_temporary_file_is_removed(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with Genealogy(MoodModel(**BUSY, agents=10)):
        assert list(tmp_path.iterdir())
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_memory_does_not_grow_with_the_run():
    peaks = []
    for generations in (1000, 10_000, 100_000):  # The first one warms up.
        model = MoodModel(**BUSY | {"generations": generations}, agents=60, keep_history=False)
        tracemalloc.start()
        with Genealogy(model) as genealogy:
            genealogy.run()
            assert sum(1 for _ in genealogy.lineage(genealogy.leader())) > generations / 1000
        decode.cache_clear()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 8 * 2**20  # For some 100,000 more mutations.
