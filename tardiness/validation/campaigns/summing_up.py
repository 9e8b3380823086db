"""A comparison's verdict in words. It ends with how many independent proofs there are."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping

from tardiness.io.report import counted
from tardiness.problem.numbers import plain
from tardiness.validation.campaigns.agreement import Agreement, shared_arguments
from tardiness.validation.campaigns.campaign_file import Record
from tardiness.validation.campaigns.runs import PRESOLVE

_MOST_LISTED = 10


def verdict(record: Record, agreements: Mapping[str, Agreement]) -> Iterator[str]:
    if len(record.runs) < (total := len(record.methods) * len(record.instances)):
        yield f"Unfinished: {len(record.runs):,} of {total:,} runs."
    yield from _faults(agreements)
    if not any(each.contradictions for each in agreements.values()):
        yield _overall(list(agreements.values()))
    yield from _independence(list(record.methods), agreements.values())
    yield _proofs(list(agreements.values()))
    for horizon in {options.get("horizon") for options in record.methods.values()} - {None}:
        yield f"This holds only for schedules that end by {horizon}, and within any other limit in the runs' notes."


def _faults(agreements: Mapping[str, Agreement]) -> Iterator[str]:
    def listed(heading: str, found: list[tuple[str, str]]) -> Iterator[str]:
        yield heading
        for name, text in found[:_MOST_LISTED]:
            yield f"  {name}: {text}" if len(agreements) > 1 else f"  {text}"
        if len(found) > _MOST_LISTED:
            yield f"  and {len(found) - _MOST_LISTED:,} more"

    def share(found: list[tuple[str, str]]) -> str:
        return f" on {len(found):,} of {len(agreements):,} instances" if len(agreements) > 1 else ""

    failed = [run for each in agreements.values() for run in each.runs if run.status == "error"]
    if failed:
        notes = [(run.instance, f"{run.method}: {run.note.partition(chr(10))[0]}") for run in failed]
        yield from listed(f"{counted(len(failed), 'failed run')}:", notes)
    wrong = defaultdict(list)
    for name, each in agreements.items():
        for method, found in each.wrong.items():
            wrong[method].append((name, found.message))
    for method, cases in wrong.items():
        yield from listed(f"Contradiction: {method} is wrong{share(cases)}:", cases)
    if disputes := [(name, each.undecided[0].message) for name, each in agreements.items() if each.undecided]:
        yield from listed(f"Contradiction{share(disputes)}, with nothing here to tell who is wrong:", disputes)


def _overall(agreements: list[Agreement]) -> str:
    if len(agreements) > 1:
        solved = sum(bool(each.solved) for each in agreements)
        return f"No contradiction. Of {len(agreements):,} instances, {solved:,} are solved."
    done = agreements[0].solved
    if not done:
        return "No contradiction, but no method proved the optimum."
    who, s = (f"{len(done)} methods", "") if len(done) > 1 else (f"Only {done[0].method}", "s")
    value = done[0].objective
    said = f"show{s} that no schedule exists" if value is None else f"give{s} the optimum {plain(value)}"
    return f"No contradiction. {who} {said}."


def _independence(labels: list[str], agreements: Iterable[Agreement]) -> Iterator[str]:
    """Who confirms whom, and what the others have in common."""
    partners: dict[str, dict[str, None]] = defaultdict(dict)
    sharers: dict[str, set[str]] = defaultdict(set)
    presolved: Counter[str] = Counter()
    for each in agreements:
        presolved.update(run.method for run in each.runs if run.proved_by == PRESOLVE)
        for first, second in each.agreeing:
            if not (shared := shared_arguments(first, second)):
                partners[first.method][second.method] = None
            for argument in shared:
                sharers[argument].update((first.method, second.method))
    if partners:
        yield "Agreeing and independent:"
        yield from (f"  {first}  with  {', '.join(others)}" for first, others in partners.items())
    common = defaultdict(list)
    for argument in sorted(sharers):
        common[", ".join(label for label in labels if label in sharers[argument])].append(argument)
    if common:
        yield "Agreeing, but resting on the same argument:"
        yield from (f"  {names}  share  {', '.join(arguments)}" for names, arguments in common.items())
    if presolved:
        yield (
            "The presolve is this package's own bound, which runs before a model's solver. "
            f"It gave the proof in {counted(presolved.total(), 'run')} of {', '.join(presolved)}."
            + " On one instance those count as one proof."
            * (len(presolved) > 1)
        )
    if common and not partners:
        yield "For a second proof, add certificate or a model with presolve=false to the methods."


def _proofs(agreements: list[Agreement]) -> str:
    claims = any(run.status == "claimed" for each in agreements for run in each.voices)
    besides = ", not counting outside codes and known optima" * claims
    if len(agreements) > 1:
        tally = Counter(min(each.proofs, 2) for each in agreements)
        return (
            f"There are two or more independent proofs for {tally[2]:,} of {len(agreements):,} instances, "
            f"one for {tally[1]:,} and none for {tally[0]:,}{besides}."
        )
    (only,) = agreements
    if not only.proofs:
        return f"There is no proof of the optimum{besides}."
    value = next(run.objective for run in only.solved if run.status != "claimed")
    number = f"are {only.proofs} independent proofs" if only.proofs > 1 else "is only 1 independent proof"
    return f"There {number} that {'no schedule exists' if value is None else f'{plain(value)} is optimal'}{besides}."
