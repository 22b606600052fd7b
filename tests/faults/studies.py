"""Faults in the machinery between a study and its replications: the plans, the store and the workers."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

import actors
from actors.study import execution, parcel, replications
from actors.study.block import Block
from actors.study.plan import Plan
from actors.study.whatif.sweep import Sweep
from tests.faults.fault import Fault


def compared(**options):
    heat = {"duration": {"exponential": {"mean": 4}}, "failure": {"probability": 0.01, "repair": 30}}
    study = actors.Study(
        scenario=actors.ProcessNetwork(operations={"heat": heat}),
        grid={"operations.heat.duration.exponential.mean": [4, 3.5]},
        conditions={"calm": {}, "worn": {"operations.heat.failure.probability": 0.05}},
        objectives={"duration": "min"},
    )
    return actors.compare(study, **{"replications": 20, "seed": 1, "engine": "actors", "workers": 1} | options)


def resumed():
    with tempfile.TemporaryDirectory() as folder:
        compared(store=Path(folder, "study.db"))
        return compared(store=Path(folder, "study.db"))


def on_workers():
    with ThreadPoolExecutor(2) as executor:
        return compared(executor=executor)


def weighted():
    return compared(sampling="rare", replications=50)


def key_without_the_model(patch):
    patch.setattr(Plan, "key", property(lambda plan: str(plan.seed)))


def stored_as_single_precision(patch):
    write = Block.to_bytes

    def narrowed(block):
        return write(replace(block, samples={name: np.float32(each) for name, each in block.samples.items()}))

    patch.setattr(Block, "to_bytes", narrowed)


def workers_keep_their_first_model(patch):
    unpack = parcel._unpack
    patch.setattr(parcel, "_unpack", lambda sent: unpack(replace(sent, key="the model")))


def replies_out_of_order(patch):
    spread = execution.Workers._map_out

    def overtaken(*given):
        values = list(spread(*given))
        for index in range(1, len(values) - 2, 2):
            one, other = values[index : index + 2]
            # A block that keeps its own numbers is put in its right place whenever it comes.
            values[index : index + 2] = replace(one, samples=other.samples), replace(other, samples=one.samples)
        return values

    patch.setattr(execution.Workers, "_map_out", overtaken)


def a_seed_for_each_cell(patch):
    sized = Sweep._sized

    def reseeded(sweep, plan, count):
        return replace(sized(sweep, plan, count), seed=int(plan.model.fingerprint()[:8], 16))

    patch.setattr(Sweep, "_sized", reseeded)


def weights_lost(patch):
    simulate = replications.simulate_block

    def unweighted(plan, span):
        block = simulate(plan, span)
        return replace(block, samples={name: each for name, each in block.samples.items() if name != "_weight"})

    patch.setattr(replications, "simulate_block", unweighted)


FAULTS = [
    Fault("the store's key leaves out the model", key_without_the_model, resumed),
    Fault("the store keeps single precision", stored_as_single_precision, resumed),
    Fault("a worker keeps the first model that it was sent", workers_keep_their_first_model, on_workers),
    Fault("workers' replies are taken for each other's", replies_out_of_order, on_workers),
    Fault("each cell has a seed of its own", a_seed_for_each_cell, compared),
    Fault("a weighted design loses its weights", weights_lost, weighted),
]
