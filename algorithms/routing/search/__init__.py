"""The one search: ruin and recreate under simulated annealing.

It follows slack induction by string removals (SISR; Christiaens and Vanden Berghe, 2020), over the
order of sites alone. Labels place the stations. What a model does not use is None in the `State`,
and a kernel that is passed None for it returns at once, so numba compiles none of that code.
"""
