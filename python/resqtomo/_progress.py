"""The progress bar of `reconstruct`."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

# It gets what the run is doing, the slices that are done, and their total, which is 0 until it is known.
Listener: TypeAlias = Callable[[str, int, int], None]


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def progress_bar(wanted: bool | None) -> Iterator[Listener | None]:
    """None asks for one in a terminal or a notebook."""
    if not (_is_watched() if wanted is None else wanted):
        yield None
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Without ipywidgets it says so, and falls back to text.
        from tqdm.auto import tqdm

    with tqdm(
        desc="Surveying", total=1, unit="slice", bar_format="{desc} [{elapsed}]", leave=bool(wanted)
    ) as bar:

        def listen(activity: str, done: int, total: int) -> None:
            if total > 0 and bar.bar_format is not None:
                bar.bar_format = None
                bar.reset(total)
                bar.n = bar.last_print_n = bar.initial = (
                    done  # An earlier attempt's slices say nothing of the pace.
                )
            if total > 0:
                bar.update(done - bar.n)
            bar.set_description_str(activity)

        yield listen
