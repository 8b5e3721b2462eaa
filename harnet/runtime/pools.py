"""joblib keeps one pool of worker processes for whatever this process asks of it next."""

import multiprocessing


def end_idle_workers() -> None:
    """Makes joblib start new workers for its next task.

    The old ones have the working folder, the environment and the user's modules as they were at their
    start. So they would read other files, or fit code that has since been edited.
    """
    if multiprocessing.active_children():  # otherwise there are none, and asking would set up a pool
        from joblib.externals.loky import get_reusable_executor

        get_reusable_executor(reuse=True).shutdown()
