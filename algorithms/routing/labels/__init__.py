"""Where and how much to charge, for a given order of sites: the fixed-route charging problem.

It is solved by bidirectional labelling with resource extension functions (Irnich, 2008), for
linear partial recharging as in Desaulniers and others (2016). docs/routing.md derives them.
"""
