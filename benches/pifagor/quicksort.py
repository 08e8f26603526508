"""The algorithm of quicksort.pfg. It reports its time as `potok run --timings` does."""

import sys
import time


def sort(v):
    if len(v) < 2:
        return v
    pivot = v[len(v) // 2]
    return sort([x for x in v if x < pivot]) + [x for x in v if x == pivot] + sort([x for x in v if x > pivot])


numbers = [int(word) for word in sys.stdin.read().strip("()\n").split(",")]
began = time.perf_counter()
result = sort(numbers)
print(f"run_ms={(time.perf_counter() - began) * 1e3}", file=sys.stderr)
print(tuple(result))
