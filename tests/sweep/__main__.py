"""`python -m tests.sweep`: every single fault, then many random schedules."""

import argparse
import gc
import sys
import time
import traceback
from collections import Counter
from multiprocessing import Pool

from sysexd.system import logs
from tests.sweep.schedule import MODELS, from_seed, run, single_faults


def attempt(schedule):
    try:
        outcome = run(schedule)
    except Exception:
        return schedule, "BROKEN", 0, traceback.format_exc(limit=-1)
    return schedule, outcome.state, outcome.faults, ""


def sweep(title, schedules, pool):
    began, states, faults = time.monotonic(), Counter(), 0
    for schedule, state, injected, complaint in pool.imap_unordered(attempt, schedules, 50):
        states[state] += 1
        faults += injected
        if states.total() % 10_000 == 0:
            print(f"{states.total()} after {time.monotonic() - began:.0f} s", flush=True)
        if complaint:
            print(f"FAILED seed {schedule.seed}: {schedule}\n{complaint}", flush=True)
    print(
        f"{title}: {states.total()} schedules, {faults} faults, {states['BROKEN']} broke an "
        f"invariant, in {time.monotonic() - began:.0f} s. Jobs: {dict(states)}",
        flush=True,
    )
    return states["BROKEN"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000, help="random schedules")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--seed", type=int, help="run only this one, with the daemon's log")
    parser.add_argument("--model", choices=list(MODELS), help="in place of the seed's")
    parser.add_argument("--no-single", action="store_true", help="skip the single faults")
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    if options.seed is not None:
        print(schedule := from_seed(options.seed, options.model), run(schedule), sep="\n")
        return 0
    logs.silence()
    # Each schedule leaves a whole daemon behind, and looking for those need not be frequent.
    gc.set_threshold(50_000)
    jobs = [
        (model, mode, job)
        for model in ([options.model] if options.model else MODELS)
        for mode in MODELS[model]
        for job in ("backup", "restore")
    ]
    with Pool(options.processes, logs.silence) as pool:
        singles = (
            [] if options.no_single else [each for job in jobs for each in single_faults(*job)]
        )
        broken = sweep("Single faults", singles, pool)
        seeds = range(options.first, options.first + options.count)
        broken += sweep("Random", (from_seed(seed, options.model) for seed in seeds), pool)
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
