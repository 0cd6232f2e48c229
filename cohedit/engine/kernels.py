"""The dense engine's inner loops. `tiles` describes the layout that they work on."""

from cohedit.engine.jit import LANES, Array, Code, Int, IntArray, Kernel, Value

_AREA = LANES * LANES
_INFINITY = float("inf")


@Kernel
def catch_up(
    code: Code,
    chosen: IntArray,
    count: Int,
    earlier: IntArray,
    later: IntArray,
    in_p: Array,
    in_q: Array,
    applied: IntArray,
    waiting: Array,
    delayed: Int,
    slots: Int,
) -> None:
    """Gives each chosen tile the waiting updates that it has not had."""

    def one_tile(index: Value) -> None:
        tile = chosen[index]
        columns, rows, first = earlier[tile] * LANES, later[tile] * LANES, applied[tile]

        # Two rows at a time keep the multipliers busy.
        def two_rows(half: Value) -> None:
            own = [half * 2, half * 2 + 1]
            places = [(layer, tile * _AREA + row * LANES) for row in own for layer in (in_p, in_q)]

            def one_update(step: Value, *sums: Value) -> list[Value]:
                at_u = step * slots * 2
                at_v = at_u + slots
                u, v = waiting.row(at_u + columns), waiting.row(at_v + columns)
                results = []
                for row, p, q in zip(own, sums[::2], sums[1::2], strict=True):
                    row_u, row_v = waiting[at_u + rows + row], waiting[at_v + rows + row]
                    results += [
                        p.plus_product(u, row_u),
                        q.plus_product(v, row_u).plus_product(u, row_v),
                    ]
                return results

            sums = code.loop(first, delayed, one_update, *[code.filled(0)] * len(places))
            for (layer, place), total in zip(places, sums, strict=True):
                layer[place] = layer.row(place).plus_product(total, 2.0)

        code.loop(0, LANES // 2, two_rows)
        applied[tile] = delayed

    code.loop(0, count, one_tile)


def _looker(priced: bool) -> Kernel:
    @Kernel
    def look(
        code: Code,
        chosen: IntArray,
        count: Int,
        earlier: IntArray,
        later: IntArray,
        in_p: Array,
        in_q: Array,
        own_p: Array,
        own_q: Array,
        offers: Array,
        offer_places: IntArray,
        costs: Array,
        budget: Value,
        ceilings: Array,
        shortest: Array,
        cheapest: Array,
    ) -> None:
        """The best score, the least loop resistance and the least cost in each chosen tile."""

        def one_tile(index: Value) -> None:
            tile = chosen[index]
            columns, rows = earlier[tile] * LANES, later[tile] * LANES
            offered = offer_places[tile] * _AREA

            def one_row(row: Value, best: Value, least: Value, cheap: Value) -> list[Value]:
                # In the order of `Tiles.tile_terms`, so that both round alike.
                place = tile * _AREA + row * LANES
                loops = (
                    in_p.row(place)
                    + own_p[rows + row]
                    + own_p.row(columns)
                    + offers.row(offered + row * LANES)
                )
                scores = (in_q.row(place) + own_q[rows + row] + own_q.row(columns)) / loops
                if priced:
                    cost = costs.row(place)
                    loops = cost.if_above(budget, _INFINITY, loops)
                    cost = loops.if_above(1e308, _INFINITY, cost)
                    scores, cheap = scores / cost, cost.at_most(cheap)
                return [scores.at_least(best), loops.at_most(least), cheap]

            none = code.filled(_INFINITY)
            best, least, cheap = code.loop(0, LANES, one_row, code.filled(0), none, none)
            ceilings[tile] = best.across(Value.at_least)
            shortest[tile] = least.across(Value.at_most)
            if priced:
                cheapest[tile] = cheap.across(Value.at_most)

        code.loop(0, count, one_tile)

    return look


look, look_priced = _looker(priced=False), _looker(priced=True)


@Kernel
def raise_ceilings(
    code: Code,
    count: Int,
    earlier: IntArray,
    later: IntArray,
    ranges: Array,
    least_push: Value,
    ceilings: Array,
    shortest: Array,
    cheapest: Array,
) -> None:
    """`ranges` has a row for each group: the least and the greatest u, then the same for v."""

    def one_tile(tile: Value) -> None:
        near, far = earlier[tile] * 4, later[tile] * 4
        u_low, v_low = (ranges[near + at] - ranges[far + at + 1] for at in (0, 2))
        u_high, v_high = (ranges[near + at + 1] - ranges[far + at] for at in (0, 2))
        ceiling, rises = ceilings[tile], []
        for u in (u_low, u_high):
            push = ((u * v_low).at_most(u * v_high) * -2.0).at_least(least_push)
            rises.append(push / cheapest[tile] + ceiling * u * u)
        loop = shortest[tile] - (u_low * u_low).at_least(u_high * u_high)
        raised = ceiling + rises[0].at_least(rises[1]).at_least(0.0) / loop
        shortest[tile] = loop
        ceilings[tile] = loop.if_above(0.0, raised.if_above(-1.0, raised, _INFINITY), _INFINITY)

    code.loop(0, count, one_tile)


@Kernel
def sweep(
    code: Code,
    rows: IntArray,
    count: Int,
    starts: IntArray,
    columns: IntArray,
    entries: Array,
    diagonal: Array,
    values: Array,
) -> None:
    """Multiplies LANES columns by a sparse matrix plus a diagonal, in place, row after row."""

    def one_row(index: Value) -> None:
        row = rows[index]

        def one_entry(at: Value, total: Value) -> list[Value]:
            return [total.plus_product(values.row(columns[at] * LANES), entries[at])]

        own = values.row(row * LANES) * diagonal[row]
        (values[row * LANES],) = code.loop(starts[row], starts[row + 1], one_entry, own)

    code.loop(0, count, one_row)


@Kernel
def centre_into_panel(
    code: Code,
    values: Array,
    count: Int,
    share: Value,
    places: IntArray,
    rows: Int,
    factor: Value,
    panel: Array,
) -> None:
    """Takes the mean from each of LANES columns, then copies the rows at `places`, scaled."""
    (total,) = code.loop(
        0, count, lambda row, total: [total + values.row(row * LANES)], code.filled(0)
    )

    def centre(row: Value) -> None:
        values[row * LANES] = values.row(row * LANES) - total * share

    def copy(row: Value) -> None:
        panel[row * LANES] = values.row(places[row] * LANES) * factor

    code.loop(0, count, centre)
    code.loop(0, rows, copy)


@Kernel
def update_block(
    code: Code,
    size: Int,
    loops: Array,
    spreads: Array,
    barriers: Array,
    u: Array,
    v: Array,
    tops: Array,
) -> None:
    """Updates full matrices of loop resistances and spreads, and finds each row's best score.

    Their rows are a multiple of LANES long. `barriers` is infinite for pairs not allowed, else 0.
    """
    width = size * LANES

    def one_row(row: Value) -> None:
        def some_columns(group: Value, best: Value) -> list[Value]:
            place = row * width + group * LANES
            across_u, across_v = (each.row(group * LANES) - each[row] for each in (u, v))
            loop = loops[place] = loops.row(place) - across_u * across_u
            spread = spreads[place] = spreads.row(place) - across_u * across_v * 2.0
            return [(spread / (loop + barriers.row(place))).at_least(best)]

        tops[row] = code.loop(0, size, some_columns, code.filled(0))[0].across(Value.at_least)

    code.loop(0, width, one_row)


@Kernel
def responses(
    code: Code,
    ends: IntArray,
    count: Int,
    starts: IntArray,
    in_p: Array,
    in_q: Array,
    applied: IntArray,
    waiting: Array,
    delayed: Int,
    groups: Int,
    once: Array,
    twice: Array,
) -> None:
    """Adds Pb and Qb to a row of `once` and `twice` for each edge. No tile is changed.

    `ends` has four numbers for an edge: the group and the lane of each end.
    """
    slots = groups * LANES

    def one_end(end: Value) -> None:
        group, lane = ends[end * 2], ends[end * 2 + 1]
        edge = end >> 1
        sign = (end - edge * 2).as_float() - 0.5  # the tiles hold −2P and −2Q

        def one_group(other: Value, tile: Value, p: Value, q: Value) -> None:
            def one_update(step: Value, p: Value, q: Value) -> list[Value]:
                at_u = step * slots * 2
                u, v = (waiting.row(at + other * LANES) for at in (at_u, at_u + slots))
                own_u, own_v = (
                    waiting[at + group * LANES + lane] * 2.0 for at in (at_u, at_u + slots)
                )
                return [p.plus_product(u, own_u), q.plus_product(v, own_u).plus_product(u, own_v)]

            place = edge * slots + other * LANES
            for rows, part in zip(
                (once, twice), code.loop(applied[tile], delayed, one_update, p, q), strict=True
            ):
                rows[place] = rows.row(place) + part * sign

        def earlier(other: Value) -> None:
            tile = starts[other] + group - other
            one_group(
                other, tile, *(each.row(tile * _AREA + lane * LANES) for each in (in_p, in_q))
            )

        def later(other: Value) -> None:
            tile = starts[group] + other - group
            one_group(other, tile, *(each.column(tile * _AREA + lane) for each in (in_p, in_q)))

        code.loop(0, group, earlier)
        code.loop(group, groups, later)

    code.loop(0, count * 2, one_end)


@Kernel
def greatest(code: Code, rows: Int, in_p: Array, in_q: Array, slope: Value, found: Array) -> None:
    """Raises `found` to the greatest q − slope · p and the greatest p."""

    def one_row(row: Value, mixed: Value, plain: Value) -> list[Value]:
        p = in_p.row(row * LANES)
        return [(in_q.row(row * LANES) - p * slope).at_least(mixed), p.at_least(plain)]

    for at, most in enumerate(code.loop(0, rows, one_row, code.filled(0), code.filled(0))):
        found[at] = most.across(Value.at_least).at_least(found[at])


@Kernel
def gather_block(
    code: Code,
    slots: IntArray,
    size: Int,
    column_offsets: IntArray,
    in_p: Array,
    in_q: Array,
    own_p: Array,
    own_q: Array,
    offers: Array,
    offer_places: IntArray,
    loops: Array,
    spreads: Array,
    offered: Array,
) -> None:
    """Full matrices of the resistances, spreads and offers among some slots."""

    def one_row(row: Value) -> None:
        def one_pair(column: Value) -> None:
            first, second = slots[row].at_most(slots[column]), slots[row].at_least(slots[column])
            offset = column_offsets[first] + second * LANES
            tile = offset >> (_AREA.bit_length() - 1)
            for matrix, value in (
                (loops, in_p[offset] + own_p[first] + own_p[second]),
                (spreads, in_q[offset] + own_q[first] + own_q[second]),
                (offered, offers[offset + (offer_places[tile] - tile) * _AREA]),
            ):
                matrix[row * size + column] = matrix[column * size + row] = value

        code.loop(row, size, one_pair)

    code.loop(0, size, one_row)
