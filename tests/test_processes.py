"""The core in a forked process, and the cores that a container allows."""

import multiprocessing
import os

import numpy as np
import pytest

import boneset_core
from boneset_core import _workers
from boneset_core._native import Task

CORNERS = np.array([(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 4)], float)
QUADS = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
BOX = (CORNERS, np.vstack([QUADS[:, :3], QUADS[:, [0, 2, 3]]]))
BONES = ([(0.5, 0.5, 0), (0.5, 0.5, 2)], [(0.5, 0.5, 2), (0.5, 0.5, 4)])


def work():
    task = Task(boneset_core.Body, BOX, {})
    assert task.wait(100)
    return task.result().levels, [column.tolist() for column in boneset_core.skin_weights(*BOX, *BONES)]


def in_child(answers, depth):
    answers.put(work())
    if depth:
        forked(answers, depth - 1)


def forked(answers, depth):
    child = multiprocessing.get_context("fork").Process(target=in_child, args=(answers, depth))
    child.start()
    child.join(100 + 100 * depth)
    child.kill()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_and_its_child_get_the_parents_results():
    own, answers = work(), multiprocessing.get_context("fork").Queue()
    forked(answers, 1)
    assert [answers.get(timeout=1) for _ in range(2)] == [own, own]


@pytest.mark.parametrize(
    ("files", "quotas"),
    [
        ({"cpu.max": "150000 100000"}, [1.5]),
        ({"cpu.max": "max 100000", "farm/cpu.max": "400000 100000", "farm/job/cpu.max": "max 100000"}, [4]),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, [0.5]),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000", "other/cpu.max": "1 1"}, []),
    ],
)
def test_a_quota_is_read_from_the_processs_own_groups(tmp_path, files, quotas):
    for name, text in (files | {"own": "0::/farm/job"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert list(_workers._quotas(tmp_path, tmp_path / "own")) == quotas


def test_half_a_core_is_one_worker(monkeypatch):
    monkeypatch.setattr(_workers, "_quotas", lambda: [4, 0.5])
    assert _workers.cores() == 1
