"""From reads to the file.

`inputs` makes batches of the reads, and `decoder` lists the stages that they pass: `exact`, `mates`,
`masking`, `assembly` with its `rounds`, and `reconstruction` with its `searcher` and table of `searches`.
`stage` says what a stage is, and `spool` keeps the reads that wait. Beyond the bound on `memory`, the last
two stages go through them in `parts`, as `jobs`. The encoding symbols go to the `store`, which sorts them
into `files` and has `recovery` solve one. `diagnosis` makes the report, and names the cause of a failure by
its `symptoms`.
`incremental` is the public `Decoder`, which drives all this, and `salvage` gives the parts of a failed file.
`schedule` says when it looks at new reads. `more_reads` asks the `forecast` how many a failure lacks.
"""
