"""Solving and benchmarking on a Dask cluster: `python -m boxwood.cluster --help`.

Tasks carry the bytes of their files, so workers need this package but no shared disk. Each task
can be repeated without harm, which is what Dask does when a worker dies.
"""
