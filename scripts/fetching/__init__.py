"""The parts of `fetch_datasets.py`."""


class FetchError(Exception):
    """A download that failed, or that is not in the expected form."""
