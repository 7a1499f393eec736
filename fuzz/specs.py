"""Any text as a spec: a CovseqError that is safe to print, or an object whose own spec gives it again."""

from harness import covseq, fuzz

RULES = covseq.Rules(max_run=4, gc=(0.4, 0.6), forbid=["GGTCTC"], before="AC", after="T")
ORIGINALS = [
    covseq.CompressionCode(400, 1),
    covseq.RankingCode(300, 3, alphabet="ACGT"),
    covseq.DeBruijnCode(20, 2, alphabet="αβ,%"),
    covseq.design(200, 3, alphabet="ACGT", rules=RULES),
    covseq.design(99, 2, alphabet="ACGT", rules=covseq.Rules(gc_window=(50, 0.3, 0.7), forbid=["GGNNCC"])),
    covseq.GuidedCode(100, 3, seed_length=4, k=80, alphabet="ACGT", rules=RULES),
    covseq.GuidedCode(
        99, 2, seed_length=2, k=80, alphabet="ACGT", rules=covseq.Rules(gc_window=(9, 0.3, 0.7))
    ),
    covseq.Pool(primers=("ACACGACGCT", "AGACGTGTGC")),
    covseq.Pool(alphabet="01", loss=1e-5),
]


def test(data):
    for from_spec in (covseq.from_spec, covseq.Pool.from_spec):
        try:
            made = from_spec(data.decode("utf-8", "surrogateescape"))
        except covseq.CovseqError as error:
            message = str(error)
        else:
            assert from_spec(made.spec) == made
            message = made.spec
        assert message.isprintable()


fuzz(test, [original.spec.encode() for original in ORIGINALS])
