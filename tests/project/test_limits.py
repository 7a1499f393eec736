"""Just past each limit in the docs, and far past it, the refusal comes before any work or memory is spent.

The calls run in a process that has 2 GB of address space, and that is ended if one computes for long.
"""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses the resource limits of Linux")

# Each is tried with X as given, and with X = 10^9, 10^30 and 10^5000 where those are greater.
PAST_THE_LIMITS = {
    "is_covering('01', X)": 33,
    "is_covering('01', 1, q=X)": 257,
    "is_covering(b'0', 1, packed=True, n=X)": 9,
    "coverage('01', X)": 31,
    "coverage('ACGT', X, alphabet='ACGT')": 16,
    "AvoidingCompressor('0' * min(X, 10**6))": 43,
    "CompressionCode(X, 3)": 2**48 + 1,
    "CompressionCode(2**48, X)": 31,
    "CompressionCode.min_length(X)": 31,
    "CompressionCode.max_ell(X)": 2**48 + 1,
    "CompressionCode(min(X, 2**48), 3).encode('01')": 2**48,
    "CompressionCode(min(X, 2**48), 3).decode_bytes(b'01')": 2**48,
    "DeBruijnCode(X, 3)": 2**36 + 1,
    "DeBruijnCode(2**36, X)": 31,
    "GuidedCode(X, 3, seed_length=4, k=9)": 2**36 + 1,
    "GuidedCode(2**32, X, seed_length=4, k=9)": 19,
    "GuidedCode(100, 3, seed_length=1, k=X)": 100,
    "RankingCode(X, 3)": 2**48 + 1,
    "RankingCode(2**48, X)": 19,
    "RankingCode.min_length(X)": 19,
    "RankingCode(min(X, 2**48), 3).encode('01')": 2**48,
    "ScramblingCode(X, 3, seed_length=4)": 2**36 + 1,
    "ScramblingCode(2**32, X, seed_length=4)": 29,
    "ScramblingCode(100, 3, seed_length=X)": 25,
    "ScramblingCode(100, 3, seed_length=1, tail_length=X)": 99,
    "Rules(max_run=X)": 2**32 + 1,
    "Rules(forbid=['A' * min(X, 10**7)])": 16_385,
    "Rules(before='A' * min(X, 10**7))": 10_001,
    "design(X, 3)": 2**36 + 1,
    "design(2**36, X)": 29,
    "design(X, 3, rules=Rules(max_run=40))": 2**22 + 1,
    "design(X, 3, direct=True, q=3)": 2**28 + 1,
    "design(X, 3, direct=True, version=2)": 2**36 + 1,
    "design(X, 19, rules=Rules(max_run=40), version=2)": 2**22 + 1,
    "design(X, 3, proved=True)": 2**36 + 1,
    "design(100, 3, effort=X)": 16_385,
    "from_spec('covseq1:debruijn:n=9,ell=2,alphabet=' + 'A' * min(X, 10**8))": 65_536,
    "debruijn.generate(X)": 33,
    "debruijn.generate(40, length=X)": 2**33 + 1,
    "debruijn.stream(X)": 1025,
    "debruijn.locate('0' * 2000, X)": 1025,
    "debruijn.tile(X, 100)": 33,
    "debruijn.tile(3, X)": 2**33 + 1,
    "debruijn.sample(X)": 31,
    "debruijn.count(X)": 31,
    "theory.count_avoiding(X, '01')": 10**8,
    "theory.count_avoiding(5, '0' * min(X, 10**7))": 10_001,
    "theory.count_covering(X, 4)": 200_000,
    "theory.count_covering(X, 5)": 52,
    "theory.count_covering(10**100, X)": 13,
    "theory.covering_words(X, 3)": 33,
    "theory.covering_words(600, X)": 9,
    "theory.least_redundancy(10**6, X)": 17,
    "theory.log_covering_lower_bound(2**500, X)": 257,
    "theory.log_covering_upper_bound(X, 3)": 2**512,
    "theory.log_coupon_upper_bound(2**500, X)": 257,
    "theory.one_symbol_length(X)": 257,
    "theory.plot_rates(X)": 13,
    "Pool(length=X)": 10_001,
    "Pool(length=10_000, ell=X)": 7,
    "Pool(loss=X)": 1,
    "Pool(effort=X)": 16_385,
    "Pool(primers=('A' * min(X, 10**7), 'C'))": 201,
    "Pool().plan(X)": 670_744_585,
}

PROGRAM = """
import json, resource, signal, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from covseq import *
for call, least in json.load(sys.stdin).items():
    for X in [least, *(10**power for power in (9, 30, 5000) if 10**power > least)]:
        print(call, X.bit_length(), flush=True)
        signal.alarm(30)
        try:
            eval(call)
        except CovseqError as error:
            assert len(str(error)) < 500
        else:
            sys.exit("this was accepted")
"""


def test_each_limit_refuses_under_a_cap_of_2_gb():
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    calls = json.dumps(PAST_THE_LIMITS)
    result = subprocess.run(
        [sys.executable, "-c", PROGRAM], input=calls, capture_output=True, text=True, env=environment
    )
    assert result.returncode == 0, (result.stdout.splitlines()[-1:], result.stderr)
    assert {line.rpartition(" ")[0] for line in result.stdout.splitlines()} == set(PAST_THE_LIMITS)
