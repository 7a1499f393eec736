"""The codes: maps from messages to covering words, and back.

`base.Code` has all that they share, and runs each code's two kernels as a `direction.Direction`. The codes
are in `compression`, `debruijn_code` and, on top of `slots`, in `scrambling`. `design` chooses among them,
and `registry` makes one from its spec.
"""
