"""The codes: maps from messages to covering words, and back.

`base.Code` has all that they share, and runs each code's two kernels as a `direction.Direction`. The codes
are in `debruijn_code`, in `compression` and `ranking` on top of `rounds`, and in `scrambling` and `guided` on
top of `slots`. `design` chooses among them, and `registry` makes one from its spec.
"""
