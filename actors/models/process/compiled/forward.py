"""The forward pass, compiled. The actors define what it must do, and tests hold it to them.

An operation that needs nothing never goes on the calendar: its times follow from its inputs.
"""

from __future__ import annotations

import numpy as np

from actors.models.process import instants
from actors.models.process.compiled.jit import inner, jit
from actors.models.process.compiled.state import NONE, Item, Items, State
from actors.models.process.drawn import LIFE, OUTAGE, PRICE, WRECK, Flags, Floats
from actors.models.process.instants import FIT, TIE
from actors.models.process.record import BREAKDOWNS, BUSY, DOWN, REPAIR_COST, SERVED, WAITED, WRECKS

_NEVER = np.inf
_instant = inner(instants.instant)


@jit()
def forward_pass(
    state: State,
    duration: Floats,
    work: Floats,
    accident: Flags,
    chosen: Flags,
    amounts: Floats,
    breakdowns: Floats,
    ready: Floats,
    start: Floats,
    finish: Floats,
    real: Flags,
    held_up: Floats,
    paused: Floats,
    usage: Floats,
) -> bool:
    """Fill in the arrays from `ready` on. False means that a replication ran out of drawn breakdowns."""
    nodes, arcs, needs, resources, machines, calendar, clocks = state
    clock, last, wearing = clocks[0], nodes[-1], breakdowns.shape[0]
    for j in range(duration.shape[1]):
        _reset(j, clock, nodes, needs, resources, duration, work, accident, chosen, amounts)
        for m in range(wearing):
            machine = resources[machines[m]]
            machine.life, machine.running = breakdowns[m, LIFE, j, 0], machine.on_calendar
            machine.due = _instant(machine.life)
        while True:
            _settle(clock, nodes, arcs, needs, resources, calendar)
            end = last.finish if last.unheard == 0 else _NEVER
            if end <= clock.now:
                break
            for m in range(wearing):
                if not _attend(clock, nodes, needs, resources, machines[m], breakdowns, m, j):
                    return False
            _join_queue(clock, nodes, needs, resources)
            _scan(clock, nodes, arcs, needs, resources, calendar)
            following = calendar[0].time if clock.entries > 0 and calendar[0].time < end else end
            for m in range(wearing):
                following = _wear(clock, resources[machines[m]], following)
            if clock.informed == NONE:
                clock.now = following
                if following == _NEVER:
                    last.finish = _NEVER
                    break
        _write(j, clock, nodes, needs, resources, ready, start, finish, real, held_up, paused, usage)
    return True


@inner
def _reset(
    j: int,
    clock: Item,
    nodes: Items,
    needs: Items,
    resources: Items,
    duration: Floats,
    work: Floats,
    accident: Flags,
    chosen: Flags,
    amounts: Floats,
) -> None:
    # An array whose columns would all be alike has only one, which stays in the cache.
    a, c, m = j * (accident.shape[1] > 1), j * (chosen.shape[1] > 1), j * (amounts.shape[1] > 1)
    for k in range(len(nodes)):
        node = nodes[k]
        node.duration, node.work, node.harmed, node.chosen = duration[k, j], work[k, j], accident[k, a], chosen[k, c]
        node.unheard, node.ready, node.least_finish = node.inputs, 0.0, -_NEVER
        node.real, node.queues, node.heard_flag, node.next = k == 0, False, False, NONE
    for n in range(len(needs)):
        need = needs[n]
        need.amount, need.held_up, need.paused, need.holding = amounts[n, m], 0.0, 0.0, False
        nodes[need.node].queues |= need.amount > 0
    for r in range(len(resources)):
        it = resources[r]
        it.used = it.load = it.noticed = it.busy = it.waited = it.served = 0.0
        it.downtime = it.breakdowns = it.wrecks = it.repair_cost = 0.0
        it.head, it.holders, it.worn, it.down, it.changed = NONE, 0, 0, False, False
    clock.now, clock.entries, clock.informed = 0.0, 0, 0
    clock.arrivals = clock.queue = clock.changed = NONE


@inner
def _write(
    j: int,
    clock: Item,
    nodes: Items,
    needs: Items,
    resources: Items,
    ready: Floats,
    start: Floats,
    finish: Floats,
    real: Flags,
    held_up: Floats,
    paused: Floats,
    usage: Floats,
) -> None:
    for k in range(len(nodes)):
        node = nodes[k]
        ready[k, j], start[k, j], finish[k, j], real[k, j] = node.ready, node.start, node.finish, node.real
    for n in range(len(needs)):
        held_up[n, j] = needs[n].held_up
    for n in range(len(paused)):
        paused[n, j] = needs[n].paused
    for r in range(len(resources)):
        it = resources[r]
        usage[BUSY, r, j], usage[WAITED, r, j], usage[SERVED, r, j] = it.busy, it.waited, it.served
        usage[DOWN, r, j] = it.downtime - (it.up_at - clock.now if it.down else 0.0)
        usage[BREAKDOWNS, r, j], usage[WRECKS, r, j], usage[REPAIR_COST, r, j] = (
            it.breakdowns,
            it.wrecks,
            it.repair_cost,
        )


@inner
def _tell(clock: Item, nodes: Items, arcs: Items, node: Item, finished: bool) -> None:
    """Signal down the arcs from a node's start, or from its finish."""
    flagged = (node.heard_flag & node.carries) | (node.harmed & finished)
    time = node.finish if finished else node.start
    if finished & node.harmed & node.real and node.enclosing != NONE:
        nodes[node.enclosing].harmed = True
    for a in range(node.finish_arcs if finished else node.start_arcs, node.last_arc if finished else node.finish_arcs):
        arc = arcs[a]
        target, at, real = nodes[arc.target], time + arc.lag * node.real, node.real & arc.signals
        if arc.to_finish:
            target.least_finish = at if at > target.least_finish else target.least_finish
        else:
            target.ready = at if at > target.ready else target.ready
        target.real |= real
        target.heard_flag |= real & flagged
        target.unheard -= 1
        target.next = clock.informed
        clock.informed = arc.target if target.unheard == 0 else clock.informed


@inner
def _schedule(clock: Item, calendar: Items, time: float, node: int, finishes: bool | np.bool_) -> None:
    hole = clock.entries
    clock.entries += 1
    while hole > 0 and calendar[(hole - 1) >> 1].time > time:
        calendar[hole] = calendar[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    entry = calendar[hole]
    entry.time, entry.node, entry.finishes = time, node, finishes


@inner
def _pop(clock: Item, calendar: Items) -> None:
    clock.entries -= 1
    moved, hole, child = calendar[clock.entries], 0, 1
    while child < clock.entries:
        child += calendar[child + 1].time < calendar[child].time
        if moved.time <= calendar[child].time:
            break
        calendar[hole] = calendar[child]
        hole, child = child, 2 * child + 1
    calendar[hole] = moved


@inner
def _touch(clock: Item, resource: Item, r: int) -> None:
    """Call before a resource changes: it notes the load so far, and has the next scan look at its lane."""
    if resource.noticed != clock.now:
        resource.load, resource.noticed = _NEVER if resource.down else resource.used, clock.now
    if not resource.changed:
        resource.changed, resource.next, clock.changed = True, clock.changed, r


@inner
def _settle(clock: Item, nodes: Items, arcs: Items, needs: Items, resources: Items, calendar: Items) -> None:
    """Carry out the signals and the completions of this instant."""
    while True:
        if clock.informed != NONE:
            k = clock.informed
            node = nodes[k]
            clock.informed = node.next
            node.real &= node.chosen and (node.event == NONE or nodes[node.event].heard_flag == node.is_reserve)
            soonest = node.least_finish - (node.duration if node.real else 0.0)
            node.start = node.ready = _instant(soonest if soonest > node.ready else node.ready)
            if not (node.queues & node.real):
                node.finish = _instant(node.start + (node.work if node.real else 0.0))
                for point in range(node.start_arcs == node.finish_arcs, 2):
                    _tell(clock, nodes, arcs, node, point == 1)
                continue
            finishes, due = False, node.ready
        elif clock.entries > 0 and calendar[0].time <= clock.now:
            k, finishes = calendar[0].node, calendar[0].finishes
            _pop(clock, calendar)
            node = nodes[k]
            # A breakdown may have put the finish off.
            due = node.finish if finishes else node.ready
        else:
            return
        if due > clock.now:
            _schedule(clock, calendar, due, k, finishes)
        elif finishes:
            for n in range(node.first_need, node.last_need):
                need = needs[n]
                if need.holding:
                    it = resources[need.resource]
                    _touch(clock, it, need.resource)
                    need.holding, it.holders = False, it.holders - 1
                    it.used = it.used - need.amount if it.holders > 0 else 0.0
                    it.busy += need.amount * (clock.now - node.start)
            if not node.tells_early:
                _tell(clock, nodes, arcs, node, finishes)
        elif clock.arrivals == NONE or node.rank < nodes[clock.arrivals].rank:
            node.next, clock.arrivals = clock.arrivals, k
        else:
            ahead = nodes[clock.arrivals]
            while ahead.next != NONE and nodes[ahead.next].rank < node.rank:
                ahead = nodes[ahead.next]
            node.next, ahead.next = ahead.next, k


@inner
def _attend(clock: Item, nodes: Items, needs: Items, resources: Items, r: int, drawn: Floats, m: int, j: int) -> bool:
    """Let a machine break down or come back, if the time has come. False if it has no drawn life left."""
    it, now = resources[r], clock.now
    while (it.running and it.due <= now) or (it.down and it.up_at <= now):
        _touch(clock, it, r)
        if it.down:
            it.worn += 1
            if it.worn == drawn.shape[3]:
                return False
            it.down, it.life, it.running = False, drawn[m, LIFE, j, it.worn], it.on_calendar | (it.holders > 0)
            it.due = _instant(now + it.life)
            continue
        it.running, it.down, it.up_at = False, True, _instant(now + drawn[m, OUTAGE, j, it.worn])
        wreck = drawn[m, WRECK, j, it.worn]
        it.downtime += it.up_at - now
        it.busy -= it.used * (it.up_at - now)
        it.breakdowns += 1
        it.wrecks += wreck
        it.repair_cost += drawn[m, PRICE, j, it.worn]
        for n in range(len(needs) if it.holders > 0 else 0):
            need = needs[n]
            if need.holding & (need.resource == r):
                node = nodes[need.node]
                node.harmed |= wreck > 0
                # Outages of two resources may overlap.
                delay = it.up_at - (node.resumes if node.resumes > now else now)
                if delay > 0:
                    node.finish, node.resumes = _instant(node.finish + delay), it.up_at
                    need.held_up += delay
                    need.paused += delay
    return True


@inner
def _wear(clock: Item, it: Item, following: float) -> float:
    """Start or stop a machine's clock. Gives the time of its next change, or `following` if that is sooner."""
    runs = (it.on_calendar | (it.holders > 0)) & (not it.down)
    if runs and not it.running:
        it.due = _instant(clock.now + it.life)
    elif it.running and not runs:
        it.life = it.due - clock.now
    it.running = runs
    change = it.due if runs else it.up_at if it.down else _NEVER
    return change if change < following else following


@inner
def _join_queue(clock: Item, nodes: Items, needs: Items, resources: Items) -> None:
    """The operations that became ready join the lane of each of their resources, or under first fit the one queue."""
    while clock.arrivals != NONE:
        k = clock.arrivals
        node = nodes[k]
        clock.arrivals, node.next, node.asked = node.next, NONE, clock.now
        if clock.first_fit:
            if clock.queue == NONE:
                clock.queue = k
            else:
                nodes[clock.last_queued].next = k
            clock.last_queued = k
            continue
        for n in range(node.first_need, node.last_need):
            need = needs[n]
            it = resources[need.resource]
            if need.amount <= 0:
                continue
            if it.head == NONE or need.priority < needs[it.head].priority:
                _touch(clock, it, need.resource)
                need.next, it.head = it.head, n
            else:
                ahead = needs[it.tail if need.priority >= needs[it.tail].priority else it.head]
                while ahead.next != NONE and needs[ahead.next].priority <= need.priority:
                    ahead = needs[ahead.next]
                need.next, ahead.next = ahead.next, n
            it.tail = n if need.next == NONE else it.tail


@inner
def _scan(clock: Item, nodes: Items, arcs: Items, needs: Items, resources: Items, calendar: Items) -> None:
    """Start all that can start. Except under first fit, an operation must be at the head of all its lanes."""
    place, kept = clock.queue, NONE
    while clock.changed != NONE or place != NONE:
        if clock.changed != NONE:
            it = resources[clock.changed]
            it.changed, clock.changed = False, it.next
            if it.head == NONE:
                continue
            k = needs[it.head].node
        else:
            k, place = place, nodes[place].next
        node, fits = nodes[k], True
        for n in range(node.first_need, node.last_need):
            need = needs[n]
            it = resources[need.resource]
            free = (it.used + need.amount <= it.capacity * FIT) & (not it.down)
            fits = (need.amount <= 0) | (free & (clock.first_fit | (it.head == n)))
            if not fits:
                break
        if not fits:
            kept = k
            continue
        if clock.first_fit:
            if kept == NONE:
                clock.queue = place
            else:
                nodes[kept].next = place
            clock.last_queued = kept if place == NONE else clock.last_queued
        tightest, most, wait = needs[node.first_need], -1.0, clock.now - node.asked
        for n in range(node.first_need, node.last_need):
            need = needs[n]
            if need.amount > 0:
                it = resources[need.resource]
                _touch(clock, it, need.resource)
                need.holding, it.head = True, NONE if clock.first_fit else need.next
                it.used += need.amount
                it.holders += 1
                it.waited += wait
                it.served += 1
                pressure = (it.load + need.amount) / it.capacity
                if pressure > most + TIE:
                    tightest, most = need, pressure
        tightest.held_up += wait
        node.start = node.resumes = clock.now
        node.finish = _instant(clock.now + node.work)
        _schedule(clock, calendar, node.finish, k, np.bool_(True))
        for point in range(node.start_arcs == node.finish_arcs, 1 + node.tells_early):
            _tell(clock, nodes, arcs, node, point == 1)
