"""Spread a long task, such as a search, over a team of workers.

The task itself then runs in a thread of this process. It only decides what to try next, and has its team do the work
through `ask_team`. Each member is always the same worker, so it can keep what it has worked out for the next question.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from itertools import chain
from queue import SimpleQueue
from typing import Any, Generic, NamedTuple, TypeVar
from uuid import UUID, uuid4

from nraa.core.recent import Recent
from nraa.simulation.parcels import TASKS_A_WORKER, pack
from nraa.simulation.workers import Parallelism, Pool, run_here_at_first, run_tasks

_Label = TypeVar("_Label")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_State = TypeVar("_State")
_Asked = TypeVar("_Asked")

_LARGE_BYTES = 50e6  # a task with more inputs than this is spread however many others there are
_AT_ONCE_BYTES = 500e6  # of the inputs of the tasks that this process leads at one time
# A team waits for its slowest member after each question, so each worker is in this many teams.
_TEAMS_A_WORKER = 2
MOST_MEMBERS = 64  # with more, this process would take longer to ask them than they take to answer

_kept: Recent[Any] = Recent(most_bytes=500e6)


class _Team(NamedTuple):
    pool: Pool
    places: list[int]  # of its members in the pool


_team: ContextVar[_Team | None] = ContextVar("team", default=None)


def team_size() -> int:
    """Return the number of workers in the running task's team, or 0 if the task is not spread."""
    team = _team.get()
    return len(team.places) if team else 0


def ask_team(function: Callable[[_Task], _Result], tasks: Mapping[int, _Task]) -> dict[int, _Result]:
    """Call `function` on each task at the member whose number, from 0, is its key. Returns the results by member.

    With no team, the calls are made in this process. Raises what `function` raises, WorkerError or ClusterError.
    """
    team = _team.get()
    if team is None:
        return {member: function(task) for member, task in tasks.items()}
    results = team.pool.run_at(function, {team.places[member]: task for member, task in tasks.items()})
    return {member: results[team.places[member]] for member in tasks}


class _Brief(NamedTuple):
    """What a member makes its state from, and how."""

    prepare: Callable[[Any], Any]
    brief: object
    size_bytes: Callable[[Any], int]


class _Question(NamedTuple):
    """A question for a member, about its state of this `name`."""

    name: tuple[UUID, int]
    function: Callable[[Any, Any], Any]
    question: object
    brief: _Brief | None  # None if the member is thought to have the state


class _NotBriefed:
    """The answer of a member that has lost its state."""


def _answer(task: _Question) -> Any:
    state = _kept.get(task.name)
    if state is None:
        if task.brief is None:
            return _NotBriefed()
        state = task.brief.prepare(task.brief.brief)
        _kept.put(task.name, state, task.brief.size_bytes(state))
    return task.function(state, task.question)


class Briefed(Generic[_State]):
    """Members that each `prepare` a state from their one of `briefs`, and then answer questions from it.

    A member is briefed again if it has had no room for its state, of `size_bytes`, or stands in for a worker that died.
    So a state must depend on nothing but the brief. With no team, this object holds the states.
    """

    def __init__(
        self, prepare: Callable[[_Task], _State], briefs: Sequence[_Task], size_bytes: Callable[[_State], int]
    ) -> None:
        self._briefs = [_Brief(prepare, brief, size_bytes) for brief in briefs]
        self._name = uuid4()
        self._briefed: set[int] = set()
        self._states = None if team_size() else [prepare(brief) for brief in briefs]

    def ask(self, function: Callable[[_State, _Asked], _Result], questions: Mapping[int, _Asked]) -> dict[int, _Result]:
        """Call `function` on the state and the question of each member that has one. Raises as `ask_team` does."""
        if self._states is not None:
            return {member: function(self._states[member], question) for member, question in questions.items()}
        tasks = {}
        for member, question in questions.items():
            brief = None if member in self._briefed else self._briefs[member]
            tasks[member] = _Question((self._name, member), function, question, brief)
        answers = ask_team(_answer, tasks)
        self._briefed.update(questions)
        lost = [member for member, answer in answers.items() if isinstance(answer, _NotBriefed)]
        again = {member: tasks[member]._replace(brief=self._briefs[member]) for member in lost}
        return answers | ask_team(_answer, again)

    def ask_all(self, function: Callable[[_State, _Asked], _Result], question: _Asked) -> list[_Result]:
        """Put one question to every member, and return their answers in order."""
        return list(self.ask(function, dict.fromkeys(range(len(self._briefs)), question)).values())


def _forget(_: None) -> None:
    _kept.clear()


def _next_group(tasks: Iterator[tuple[_Label, _Task]], most: int) -> tuple[list[tuple[_Label, _Task]], bool]:
    """Take up to `most` tasks, or as many as fit in memory together. Returns them, and whether any is large."""
    group: list[tuple[_Label, _Task]] = []
    input_bytes: dict[str, int] = {}
    is_large = False
    while len(group) < most and sum(input_bytes.values()) < _AT_ONCE_BYTES and (pair := next(tasks, None)):
        group.append(pair)
        own_bytes = {digest: shared.size_bytes for digest, shared in pack(_forget, pair[1]).inputs.items()}
        is_large |= sum(own_bytes.values()) > _LARGE_BYTES
        input_bytes |= own_bytes
    return group, is_large


def _lead(
    function: Callable[[_Task], _Result], group: list[tuple[_Label, _Task]], pool: Pool
) -> Iterator[tuple[_Label, _Result]]:
    """Make teams of the pool's workers, and have a thread for each team run tasks of the group until none is left."""
    workers = pool.size()
    teams = min(len(group), workers)
    members = min(math.ceil(_TEAMS_A_WORKER * workers / teams), workers, MOST_MEMBERS)
    waiting = deque(group)
    ended: SimpleQueue[tuple[_Label, _Result] | BaseException] = SimpleQueue()

    def lead_team(places: list[int]) -> None:
        _team.set(_Team(pool, places))
        while not pool.is_stopped:
            try:
                label, task = waiting.popleft()
            except IndexError:
                return
            try:
                ended.put((label, function(task)))
            except BaseException as error:  # a panic in Polars is no Exception, and must not leave the run waiting
                ended.put(error)
                return

    for number in range(teams):
        first = number * workers // teams
        places = [(first + member) % workers for member in range(members)]
        # After a failure the pool is stopped, and a thread that is still waiting for it must not keep the process.
        threading.Thread(target=lead_team, args=(places,), daemon=True).start()
    for _ in group:
        outcome = ended.get()
        if isinstance(outcome, BaseException):
            raise outcome
        yield outcome
    pool.run_at(_forget, dict.fromkeys(range(workers)))


def run_spread(
    function: Callable[[_Task], _Result], tasks: Iterable[tuple[_Label, _Task]], parallelism: Parallelism
) -> Iterator[tuple[_Label, _Result]]:
    """Do as `run_tasks` does, for a `function` that does its work through `ask_team`.

    Small tasks that are many enough to keep every worker busy are not spread, which saves asking.
    """
    waiting = iter(tasks)
    if parallelism.is_serial:
        yield from run_tasks(function, waiting, parallelism)
        return
    first, is_large = _next_group(waiting, 1)
    waiting = chain(first, waiting)
    if not is_large:
        yield from run_here_at_first(function, waiting, parallelism)
    if (pair := next(waiting, None)) is None:
        return
    waiting = chain([pair], waiting)
    with parallelism.pool() as pool:
        plenty = TASKS_A_WORKER * pool.size()
        while True:
            group, is_large = _next_group(waiting, plenty)
            if not group:
                return
            if len(group) == plenty and not is_large:
                yield from pool.run(function, chain(group, waiting))
            else:
                yield from _lead(function, group, pool)
