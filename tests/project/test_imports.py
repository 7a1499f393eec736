"""What the public names import."""

import subprocess
import sys


def test_design_needs_no_file_reader_and_pools_need_no_lzma(tmp_path):
    program = """if True:
        import sys
        sys.modules.update(_lzma=None, _bz2=None, lzma=None, bz2=None)
        import covseq
        covseq.design(24, 2)
        assert "covseq.seqfile" not in sys.modules
        from covseq.cli import main
        assert main(["encode", "data", "-o", "pool.fasta.gz"]) == 0
        assert main(["decode", "pool.fasta.gz", "-o", "back"]) == 0
    """
    (tmp_path / "data").write_bytes(b"some bytes")
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "back").read_bytes() == b"some bytes"
