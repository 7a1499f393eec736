"""Sends pools through the simulator dt4dds, and decodes its R1.fq.gz and R2.fq.gz as they come.

dt4dds is under the GPL, so it runs as a program. It draws its own random numbers: the counts vary a little.
"""

import io
import random
import shutil
import subprocess
import sys
from pathlib import Path

import dnaio
from measure import publish

import covseq

SIZE = 20_000
SCENARIO = ["-c", "30", "-a", "0", "-s", "10"]
PRIMERS = ("GTCTCGTGGGCTCGGAGATG", "TCGTCGGCAGCGTCAGATGT")
POOLS = {
    "120 letters": {"length": 120},
    "200 letters": {},
    "200 letters and two primers of 20": {"primers": PRIMERS},
}


def sequence(strands, folder):
    """Synthesis, two PCRs, and pairs of 150-letter reads."""
    program = shutil.which("dt4dds-scenario", path=Path(sys.executable).parent) or "dt4dds-scenario"
    folder.mkdir()
    design = folder / "strands.txt"
    design.write_text("".join(f"{strand}\n" for strand in strands))
    subprocess.run([program, "best-case", design, folder, *SCENARIO], check=True, capture_output=True)
    return folder / "R1.fq.gz", folder / "R2.fq.gz"


def test_dt4dds(tmp_path):
    data, rows = random.Random(0).randbytes(SIZE), []
    for number, (name, arguments) in enumerate(POOLS.items()):
        pool = covseq.Pool(**arguments)
        files = sequence(pool.encode(data), tmp_path / str(number))
        command = [
            sys.executable,
            "-m",
            "covseq",
            "decode",
            *files,
            "--paired",
            "--spec",
            pool.spec,
            "-o",
            "-",
        ]
        assert subprocess.run(command, check=True, capture_output=True).stdout == data

        with dnaio.open(*files) as pairs:
            report = pool.decode_to(((r1.sequence, r2.sequence) for r1, r2 in pairs), io.BytesIO())
        counts = pool.plan(SIZE).strands, report.strands_found, report.strands_needed, report.reads
        rows.append([name, *(f"{count:,}" for count in counts), f"{report.usable_reads / report.reads:.1%}"])
    publish("pool-dt4dds", ["pool", "strands written", "found", "needed", "read pairs", "usable"], rows)
