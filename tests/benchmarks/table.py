import time

missed = []


def header(title, *columns):
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)


def row(*cells, met=None):
    """`met` fills a last column that says whether the row's target was met."""
    if met is not None:
        cells = (*cells, "met" if met else "**missed**")
        if not met:
            missed.append(cells[0])
    print(
        f"| {' | '.join(f'{cell:.3g}' if isinstance(cell, float) else str(cell) for cell in cells)} |",
        flush=True,
    )


def timed(work, repeats=3):
    """The least time of a few runs, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result
