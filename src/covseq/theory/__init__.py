"""Exact counts, the least possible redundancy, and the bounds of "Covering Sequences for ℓ-tuples"."""

from covseq.moved import publish_all
from covseq.theory.bounds import (
    RateBounds,
    log_avoiding_upper_bound,
    log_containing_lower_bound,
    log_covering_lower_bound,
    log_covering_upper_bound,
    one_symbol_condition,
    one_symbol_encoder_length,
    one_symbol_length,
    rate_lower_bound,
    rate_lower_bound_by_gap,
    rate_table,
    rate_upper_bound,
)
from covseq.theory.counts import count_avoiding, count_covering
from covseq.theory.coupons import log_coupon_upper_bound, rate_coupon_upper_bound
from covseq.theory.plot import plot_rates
from covseq.theory.redundancy import Estimate, least_redundancy
from covseq.theory.words import covering_words

__all__ = [
    "Estimate",
    "RateBounds",
    "count_avoiding",
    "count_covering",
    "covering_words",
    "least_redundancy",
    "log_avoiding_upper_bound",
    "log_containing_lower_bound",
    "log_coupon_upper_bound",
    "log_covering_lower_bound",
    "log_covering_upper_bound",
    "one_symbol_condition",
    "one_symbol_encoder_length",
    "one_symbol_length",
    "plot_rates",
    "rate_coupon_upper_bound",
    "rate_lower_bound",
    "rate_lower_bound_by_gap",
    "rate_table",
    "rate_upper_bound",
]

publish_all(__name__)
