"""A function in a child process, where it may hang, crash, print or exit without harm: a solver, or a user's code.

`parent` starts, feeds, limits and ends the process, and `inside` is what runs in it. It is a plain subprocess, since
`multiprocessing` would run an unguarded script again, and is not allowed in the workers of a pool or of Dask.
"""
