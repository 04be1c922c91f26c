import json
import statistics
import sys
import time


def typical_milliseconds(work, budget):
    """The median of as many calls as fit in `budget` milliseconds."""
    times = []
    end = time.perf_counter() + budget / 1000
    while (began := time.perf_counter()) < end:
        work()
        times.append(time.perf_counter() - began)
    return 1000 * statistics.median(times)


def serve(answer):
    """Answers each line of JSON on stdin with one on stdout."""
    for line in sys.stdin:
        print(json.dumps(answer(**json.loads(line))), flush=True)
