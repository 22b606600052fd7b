"""Small models whose answers are known exactly."""

import actors

NOISY = {"today": {}, "faster": {"base": 9.5, "own": 1}}


@actors.model
def shop(sim, base=10.0, spread=1.0, own=0.0, price=1.0, risk=0.0, breaks_at=-1, stream="own"):
    """`time` is base + spread·Z + own·Z′ for standard normal Z and Z′. Variants with one `stream` share Z′ too."""
    shared, apart = (sim.sampler(name, actors.Normal(mean=0, sd=1))() for name in ("shared", stream))
    if sim.streams.replication == breaks_at:
        raise RuntimeError("the belt snapped")
    sim.record("time", base + spread * shared + own * apart)
    sim.record("cost", price)
    sim.record("accident", sim.streams.chance("accident", risk)())
    sim.expect("time", base)


def study_of(variants, objectives=None, **keys):
    return actors.Study(scenario=shop, variants=variants, objectives=objectives or {"time": "min"}, **keys)


def compared(study, **options):
    return actors.compare(study, **{"replications": 40, "seed": 1, "workers": 1} | options)


def rows(result, table, **where):
    return [row for row in result.tables.rows[table] if all(row[key] == value for key, value in where.items())]


def row(result, table, **where):
    (only,) = rows(result, table, **where)
    return only


def picks(result):
    return {each["criterion"]: each["variant"] for each in rows(result, "decisions")}
