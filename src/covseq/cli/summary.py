"""What `encode` and `plan` both say of a pool."""

import dataclasses

from covseq.cli.payload import Payload
from covseq.cli.terminal import counted
from covseq.pool import Pool, PoolPlan
from covseq.pool.fit.advice import primer_warnings
from covseq.spec import Spec


def unit_of(pool: Pool) -> str:
    return "nt" if len(pool.alphabet) == 4 else "symbols"


def rate_text(pool: Pool, rate: float, digits: int = 3) -> str:
    return f"{rate:.{digits}f} bits/{unit_of(pool).removesuffix('s')}"


def order_text(pool: Pool, plan: PoolPlan) -> str:
    primers = f", primers included ({pool.length:,} without)" if pool.primers else ""
    return f"{counted(plan.strands, 'oligo')} of {plan.strand_length:,} {unit_of(pool)}{primers}"


def fit_facts(pool: Pool, plan: PoolPlan) -> dict[str, str | int | float | None]:
    """Empty unless the pool is fitted."""
    spec = Spec(pool.spec)
    if spec.version == 1:
        return {}
    return {
        "label": spec.take_str("label") if "label" in spec else "",
        "check": spec.take_int("check"),
        "rate": _rate(pool, plan),
        "assumed": pool.assumed,
    }


def _rate(pool: Pool, plan: PoolPlan) -> float:
    """Without primers."""
    return 8 * plan.size / (plan.strands * pool.length)


def plan_facts(pool: Pool, plan: PoolPlan) -> dict[str, object]:
    """For --json."""
    facts = {
        "spec": pool.spec,
        "length": pool.length,
        "ell": pool.ell,
        "alphabet": pool.alphabet,
        "loss": pool.loss,
    }
    return {**facts, **dataclasses.asdict(plan), **fit_facts(pool, plan)}


def fit_text(pool: Pool, plan: PoolPlan) -> str:
    facts = fit_facts(pool, plan)
    label = f"the label {facts['label']!r}" if facts["label"] else "no label"
    return (
        f"{rate_text(pool, _rate(pool, plan))} without primers, room for {pool.loss * 100:g}% loss, "
        f"a CRC of {facts['check']} bits, {label}"
    )


def warnings_of(pool: Pool, payload: Payload | None, output: str, *, force: bool = False) -> list[str]:
    """With `force`, the output will exist by the time that the advice is taken."""
    flags = " --force" if force else ""
    return [*primer_warnings(pool.primers), *(payload.warnings(output, flags) if payload else [])]
