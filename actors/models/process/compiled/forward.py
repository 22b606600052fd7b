"""The forward pass as one compiled loop. The actors define what it must do, and tests hold it to them.

It is one long function because a call that hands on arrays costs more, in compiling and in running, than the steps
themselves. An operation that needs nothing never goes on the calendar: its times follow from its inputs.
"""

from __future__ import annotations

import numpy as np

from actors.models.process import instants
from actors.models.process.compiled.arrays import Graph, Indices, Scratch
from actors.models.process.compiled.jit import inner, jit
from actors.models.process.drawn import LIFE, OUTAGE, PRICE, WRECK, Flags, Floats
from actors.models.process.instants import FIT, TIE
from actors.models.process.record import BREAKDOWNS, BUSY, DOWN, REPAIR_COST, SERVED, WAITED, WRECKS, Record

_NONE = 2**32 - 1
_NEVER = np.inf
_instant = inner(instants.instant)
_index = np.uint32


@inner
def _schedule(times: Floats, entries: Indices, size: int, time: float, entry: int) -> None:
    """Add to a binary heap of `size` entries."""
    while size > 0:
        parent = _index((size - 1) >> 1)
        if times[parent] <= time:
            break
        times[_index(size)], entries[_index(size)] = times[parent], entries[parent]
        size = parent  # type: ignore[assignment]
    times[_index(size)], entries[_index(size)] = time, entry


@jit()
def forward_pass(  # noqa: C901
    graph: Graph,
    duration: Floats,
    work: Floats,
    accident: Flags,
    amounts: Floats,
    picks: Indices,
    charged: Floats,
    breakdowns: Floats,
    record: Record,
    scratch: Scratch,
) -> bool:
    """Fill in the record. False means that a replication ran out of drawn breakdowns, and the record is void."""
    (inputs_at, input_point, lag, to_finish, signals, outputs_at, output_node, plain, fork, reserve, carries, enclosing,
     tells_early, rank, priority, needs_at, need_node, need_resource, charge_node, account, capacity, wearing, calendar,
     first_fit) = graph  # fmt: skip
    ready, start, finish, real, held_up, paused, ledger, usage = record
    floats, indices, flags = scratch
    nodes, resources, machines = len(rank), len(capacity), breakdowns.shape[0]
    # By point, node or need.
    time, asked, resumes, amount = floats[0], floats[1], floats[2], floats[3]
    unheard, behind = indices[0], indices[1]
    flagged, heard_flag, harmed, is_real, holding = flags[0], flags[1], flags[2], flags[3], flags[4]
    # By resource. Each has a lane of the queue, which `behind` links; `load` is what was in use just before this instant.
    used, load, head, tail, holders = floats[4], floats[5], indices[2], indices[3], indices[4]
    down, is_changed, is_touched = flags[5], flags[6], flags[7]
    # By machine.
    life, due, up_at, worn, running = floats[6], floats[7], floats[8], indices[5], flags[8]
    # Lists. The calendar holds 2k for an operation that becomes ready, and 2k + 1 for one that finishes.
    times, entries = floats[9], indices[6]
    told, arrivals, queue, changed, touched = indices[7], indices[8], indices[9], indices[10], indices[11]

    for j in range(_index(duration.shape[1])):
        for k in range(_index(nodes)):
            unheard[k], harmed[k] = inputs_at[k + 1] - inputs_at[k], False
        for r in range(_index(resources)):
            used[r], load[r], head[r], holders[r] = 0.0, 0.0, _NONE, 0
            down[r], is_changed[r], is_touched[r] = False, False, False
        for m in range(machines):
            life[m], running[m], worn[m] = breakdowns[m, LIFE, j, 0], calendar[m], 0
            due[m] = _instant(life[m])
        now = time[0] = time[1] = ready[0, j] = start[0, j] = finish[0, j] = 0.0
        real[0, j], is_real[0], flagged[1], told[0] = True, True, False, 1
        n_told, n_calendar, n_arrivals, n_queue, n_changed, n_touched = 1, 0, 0, 0, 0, 0

        while True:
            # Signals go as far as they can.
            while n_told > 0:
                n_told -= 1
                point = told[_index(n_told)]
                for out in range(outputs_at[point], outputs_at[point + 1]):
                    k = output_node[out]
                    unheard[k] -= 1
                    if unheard[k] > 0:
                        continue
                    at, live = 0.0, plain[k]
                    if live:
                        for arc in range(inputs_at[k], inputs_at[k + 1]):
                            other = time[input_point[arc]]
                            at = other if other > at else at
                    else:
                        ends, flag, source = -_NEVER, False, _index(0)
                        for arc in range(inputs_at[k], inputs_at[k + 1]):
                            other, source = time[input_point[arc]], _index(input_point[arc] >> 1)
                            if is_real[source]:
                                other += lag[arc]
                                if signals[arc]:
                                    live, flag = True, flag | flagged[input_point[arc]]
                            if to_finish[arc]:
                                ends = other if other > ends else ends
                            else:
                                at = other if other > at else at
                        if live and fork[k] >= 0:
                            pick = picks[fork[k], j]
                            live = pick == k if pick > 0 else heard_flag[source] == reserve[k]
                        ends -= duration[k, j] if live else 0.0
                        at = _instant(ends if ends > at else at)
                        heard_flag[k] = flag
                        flagged[2 * k] = flag & carries[k]
                        flagged[2 * k + 1] = (flag & carries[k]) | harmed[k] | accident[k, j]
                        if enclosing[k] >= 0 and live and (harmed[k] | accident[k, j]):
                            harmed[enclosing[k]] = True
                    ready[k, j], real[k, j], is_real[k] = at, live, live
                    queues, ends = False, at
                    if live:
                        for need in range(needs_at[k], needs_at[k + 1]):
                            amount[need] = amounts[need, j]
                            queues |= amount[need] > 0
                        ends = _instant(at + work[k, j])
                    if not queues:
                        start[k, j] = time[_index(2 * k)] = at
                        finish[k, j] = time[_index(2 * k + 1)] = ends
                        if outputs_at[_index(2 * k + 1)] > outputs_at[_index(2 * k)]:
                            told[_index(n_told)] = 2 * k
                            n_told += 1
                        told[_index(n_told)] = 2 * k + 1
                        n_told += 1
                    elif at > now:
                        _schedule(times, entries, n_calendar, at, 2 * k)
                        n_calendar += 1
                    else:
                        arrivals[_index(n_arrivals)] = k
                        n_arrivals += 1

            # The calendar's next entry, if it is due.
            if n_calendar > 0 and times[0] <= now:
                entry = entries[0]
                n_calendar -= 1
                moved, hole, child = times[_index(n_calendar)], 0, 1
                while child < n_calendar:
                    child += (child + 1 < n_calendar) & (times[_index(child + 1)] < times[_index(child)])
                    if moved <= times[_index(child)]:
                        break
                    times[_index(hole)], entries[_index(hole)] = times[_index(child)], entries[_index(child)]
                    hole, child = child, 2 * child + 1
                times[_index(hole)], entries[_index(hole)] = moved, entries[_index(n_calendar)]
                k = _index(entry >> 1)
                if not entry & 1:
                    arrivals[_index(n_arrivals)] = k
                    n_arrivals += 1
                elif time[entry] > now:  # a breakdown has put the finish off
                    _schedule(times, entries, n_calendar, time[entry], np.int64(entry))
                    n_calendar += 1
                else:
                    finish[k, j] = now
                    for need in range(needs_at[k], needs_at[k + 1]):
                        if holding[need]:
                            r, holding[need] = need_resource[need], False
                            holders[r] -= 1
                            used[r] = used[r] - amount[need] if holders[r] > 0 else 0.0
                            usage[BUSY, r, j] += amount[need] * (now - time[_index(2 * k)])
                            changed[_index(n_changed)] = r
                            n_changed += not is_changed[r]
                            is_changed[r] = True
                    if not tells_early[k]:
                        told[0], n_told = entry, 1
                continue

            end = time[_index(2 * nodes - 1)] if unheard[_index(nodes - 1)] == 0 else _NEVER
            if end <= now or (end < _NEVER and machines == 0 and n_calendar == 0):
                for m in range(machines):
                    if down[wearing[m]]:
                        usage[DOWN, wearing[m], j] -= up_at[m] - now
                for row in range(_index(len(account))):
                    ledger[account[row], j] += charged[row, j] * is_real[charge_node[row]]
                break

            # Machines break down, and come back.
            m = 0
            while m < machines:
                r, position = wearing[m], worn[m]
                was_down = down[r]
                if running[m] and due[m] <= now:
                    running[m], down[r], up_at[m] = False, True, _instant(now + breakdowns[m, OUTAGE, j, position])
                    usage[DOWN, r, j] += up_at[m] - now
                    usage[BUSY, r, j] -= used[r] * (up_at[m] - now)
                    usage[BREAKDOWNS, r, j] += 1
                    usage[WRECKS, r, j] += breakdowns[m, WRECK, j, position]
                    usage[REPAIR_COST, r, j] += breakdowns[m, PRICE, j, position]
                    for need in range(_index(len(need_node))):
                        if holding[need] and need_resource[need] == r:
                            k = need_node[need]
                            delay = up_at[m] - (resumes[k] if resumes[k] > now else now)
                            if delay > 0:
                                time[2 * k + 1], resumes[k] = _instant(time[2 * k + 1] + delay), up_at[m]
                                held_up[need, j] += delay
                                paused[need, j] += delay
                            if breakdowns[m, WRECK, j, position] > 0:
                                flagged[2 * k + 1] = True
                                if enclosing[k] >= 0:
                                    harmed[enclosing[k]] = True
                if down[r] and up_at[m] <= now:
                    if position + 1 == breakdowns.shape[3]:
                        return False
                    down[r], life[m], worn[m] = False, breakdowns[m, LIFE, j, position + 1], position + 1
                    running[m], due[m] = calendar[m] or holders[r] > 0, _instant(now + life[m])
                if down[r] != was_down and not is_changed[r]:
                    changed[n_changed], is_changed[r] = r, True
                    n_changed += 1
                m += not (running[m] and due[m] <= now)

            # Operations that became ready join the queue, in the order of declaration.
            for place in range(1, n_arrivals):
                k, hole = arrivals[place], place
                while hole > 0 and rank[arrivals[hole - 1]] > rank[k]:
                    arrivals[hole] = arrivals[hole - 1]
                    hole -= 1
                arrivals[hole] = k
            # Under first fit, those that didn't fit before can only fit now if something was freed.
            place = kept = 0 if n_changed > 0 else n_queue
            for arrival in range(_index(n_arrivals)):
                k = arrivals[arrival]
                asked[k] = now
                if first_fit:
                    queue[_index(n_queue)] = k
                    n_queue += 1
                    continue
                for need in range(needs_at[k], needs_at[k + 1]):
                    if amount[need] <= 0:
                        continue
                    r = need_resource[need]
                    if head[r] == _NONE or priority[k] < priority[need_node[head[r]]]:
                        tail[r] = need if head[r] == _NONE else tail[r]
                        behind[need], head[r] = head[r], need
                        changed[_index(n_changed)] = r
                        n_changed += not is_changed[r]
                        is_changed[r] = True
                    elif priority[k] >= priority[need_node[tail[r]]]:
                        behind[tail[r]], behind[need], tail[r] = need, _NONE, need
                    else:
                        ahead = head[r]
                        while priority[need_node[behind[ahead]]] <= priority[k]:
                            ahead = behind[ahead]
                        behind[need], behind[ahead] = behind[ahead], need
            n_arrivals = 0

            # The scan. Except under first fit, an operation can start only at the head of all its lanes.
            while True:
                if n_changed > 0:
                    n_changed -= 1
                    r = changed[_index(n_changed)]
                    touched[_index(n_touched)] = r
                    n_touched += not is_touched[r]
                    is_changed[r], is_touched[r] = False, True
                    if head[r] == _NONE:
                        continue
                    k = need_node[head[r]]
                elif place < n_queue:
                    k = queue[_index(place)]
                    place += 1
                else:
                    break
                fits = True
                for need in range(needs_at[k], needs_at[k + 1]):
                    r = need_resource[need]
                    blocked = (
                        down[r] | (used[r] + amount[need] > capacity[r] * FIT) | ((head[r] != need) & (not first_fit))
                    )
                    fits &= (amount[need] <= 0) | (not blocked)
                if not fits:
                    queue[_index(kept)] = k
                    kept += first_fit
                    continue
                tightest, pressure = _index(0), -1.0
                for need in range(needs_at[k], needs_at[k + 1]):
                    if amount[need] > 0:
                        r, holding[need] = need_resource[need], True
                        used[r] += amount[need]
                        holders[r] += 1
                        head[r] = _NONE if first_fit else behind[need]
                        usage[WAITED, r, j] += now - asked[k]
                        usage[SERVED, r, j] += 1
                        if (load[r] + amount[need]) / capacity[r] > pressure + TIE:
                            tightest, pressure = _index(need), (load[r] + amount[need]) / capacity[r]
                        changed[_index(n_changed)] = r
                        n_changed += not is_changed[r]
                        is_changed[r] = True
                held_up[tightest, j] += now - asked[k]
                start[k, j] = time[_index(2 * k)] = resumes[k] = now
                ends = time[_index(2 * k + 1)] = _instant(now + work[k, j])
                _schedule(times, entries, n_calendar, ends, 2 * k + 1)
                n_calendar += 1
                if outputs_at[_index(2 * k + 1)] > outputs_at[_index(2 * k)]:
                    told[_index(n_told)] = 2 * k
                    n_told += 1
                if tells_early[k]:
                    told[_index(n_told)] = 2 * k + 1
                    n_told += 1
            n_queue = kept

            # The machines' clocks start and stop, and time moves on.
            following = times[0] if n_calendar > 0 and times[0] < end else end
            for m in range(machines):
                r = wearing[m]
                runs = (calendar[m] or holders[r] > 0) and not down[r]
                if runs and not running[m]:
                    due[m] = _instant(now + life[m])
                elif running[m] and not runs:
                    life[m] = due[m] - now
                running[m] = runs
                other = due[m] if runs else up_at[m] if down[r] else _NEVER
                following = other if other < following else following
            if n_told == 0 and following > now:
                if following == _NEVER:
                    finish[nodes - 1, j] = _NEVER
                    break
                now = following
                for place in range(n_touched):
                    r = touched[_index(place)]
                    load[r], is_touched[r] = _NEVER if down[r] else used[r], False
                n_touched = 0
    return True
