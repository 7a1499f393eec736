"""Which files of a folder hold mates."""

import pytest
from sequence_samples import saved_fixture  # noqa: F401

from covseq import CovseqError, read_sequences

LENGTHS = {"A": 60, "C": 50, "G": 8, "T": 40}


@pytest.fixture(name="pairs_of")
def pairs_of_fixture(saved, tmp_path):
    """Each file gets two reads of one letter: A in R1, C in R2, G in index reads, and T in the rest."""

    def pairs_of(**names_by_letter):
        for letter, names in names_by_letter.items():
            for number, name in enumerate(names.split()):
                run = {"A": number, "C": number, "G": 0, "T": f"{number}x"}[letter]
                saved("".join(f">r{run}.{read}\n{letter * LENGTHS[letter]}\n" for read in (1, 2)), name)
        notes = []
        pairs = list(read_sequences(tmp_path, paired=True, on_fault=notes.append))
        assert all(first.name == second.name for first, second in pairs)
        return sorted(first.sequence[:1] + second.sequence[:1] for first, second in pairs), " ".join(notes)

    return pairs_of


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("S1_L001_R1_001.fastq.gz R1_S2_L002_R1_001.fq", "S1_L001_R2_001.fastq.gz R1_S2_L002_R2_001.fq"),
        ("SRR1_1.fq x/SRR2_1.fq SRR2.1.fq", "SRR1_2.fq x/SRR2_2.fq SRR2.2.fq"),
        ("s_1_R1.fq s_2_R1.fq", "s_1_R2.fq s_2_R2.fq"),
        ("SRR1_1.fastq", "SRR1_3.fastq"),
        ("s_R1_001.fastq", "s_R3_001.fastq"),
        ("s_R1.fq.gz", "s_R2.fq"),
        ("s_R1_val_1.fq.gz t_1_val_1.fq", "s_R2_val_2.fq.gz t_2_val_2.fq"),
        ("s_1P.fq.gz t_forward_paired.fq u_1_paired.fq", "s_2P.fq.gz t_reverse_paired.fq u_2_paired.fq"),
        ("s.pair1.truncated.fq t_1_trimmed.fq", "s.pair2.truncated.fq t_2_trimmed.fq"),
        ("s.unassembled.forward.fastq t_F.fq sampleR1.fq", "s.unassembled.reverse.fastq t_R.fq sampleR2.fq"),
        ("s_umi_R1.fq", "s_umi_R2.fq"),
    ],
)
def test_files_pair_by_their_names(pairs_of, first, second):
    assert pairs_of(A=first, C=second) == (["AC"] * 2 * len(first.split()), "")


@pytest.mark.parametrize(
    ("first", "second", "indexes"),
    [
        ("s_R1_001.fq", "s_R2_001.fq", "s_I1_001.fq s_I2_001.fq"),
        ("s_R1_001.fq", "s_R3_001.fq", "s_R2_001.fq"),
        ("s_R1.fq", "s_R2.fq", "s_UMI.fq"),
        ("SRR1_1.fq", "SRR1_3.fq", "SRR1_2.fq"),
        ("SRR1_3.fq", "SRR1_4.fq", "SRR1_1.fq SRR1_2.fq"),
    ],
)
def test_index_and_umi_reads_are_left_out_and_named(pairs_of, first, second, indexes):
    found, notes = pairs_of(A=first, C=second, G=indexes)
    assert found == ["AC"] * 2
    assert notes.startswith("left out as index or UMI reads")
    assert all(name in notes for name in indexes.split())


@pytest.mark.parametrize(
    ("first", "second", "rest"),
    [
        ("SRR1_1.fq", "SRR1_2.fq", "SRR1.fq"),
        ("s_1P.fq", "s_2P.fq", "s_1U.fq s_2U.fq"),
        ("s_R1_paired.fq", "s_R2_paired.fq", "s_R1_unpaired.fq s_R2_unpaired.fq"),
        ("s_R1_val_1.fq", "s_R2_val_2.fq", "s_R1_unpaired_1.fq s_R2_unpaired_2.fq"),
        ("s_R1.fq", "s_R2.fq", "t_R1.fq order.fasta index.fa"),
        ("s_R1.fq", "s_R2.fq", "part_1.fq part_2.fq part_3.fq"),
    ],
)
def test_the_rest_is_read_alone_and_named(pairs_of, first, second, rest):
    found, notes = pairs_of(A=first, C=second, T=rest)
    assert found == ["AC"] * 2 + ["T"] * 2 * len(rest.split())
    assert notes.startswith("no partner was found")
    assert all(name in notes for name in rest.split())


def test_the_parts_of_a_run_are_no_mates(pairs_of):
    with pytest.raises(CovseqError, match="has no partner"):
        pairs_of(T="run_0.fq run_1.fq run_2.fq")


def test_two_folders_may_hold_r1_and_r2(saved):
    for folder, letter in (("first", "A"), ("second", "C")):
        for sample in (1, 2, 3):
            path = saved(f">s{sample}\n{letter}\n", f"{folder}/s_{sample}.fq")
    pairs = read_sequences(path.parents[1] / "first", path.parent, paired=True)
    assert [a.name + b.name + a.sequence + b.sequence for a, b in pairs] == ["s1s1AC", "s2s2AC", "s3s3AC"]
