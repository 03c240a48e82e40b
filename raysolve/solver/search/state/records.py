"""The fields of the search's arrays. Costs are in joules, or in money under the cost objective."""

from raysolve.compile.records import record


@record
class RouteRow:
    cost: float  # ``value`` and a price on each excess
    value: float
    overload: float  # kg
    flat: float  # J
    late: float  # s past windows and shift, missing roads included
    depart: float  # s
    load: float  # kg delivered
    service: float  # s
    sketch: float  # arc estimates, each raised by the load on it
    span: float  # s; the duration by the sketch
    waits: float  # s; the waiting by the sketch
    value_bias: float  # by how much the last exact drive exceeded the sketch
    need_bias: float  # J
    span_bias: float  # s
    late_bias: float  # s
    kind: int  # vehicle type
    size: int  # stops; 0 is a free slot
    broken: int  # a bit per soft limit


@record
class Mark:
    """What is known of a route, beside its figures."""

    touched: int  # it has changed in this iteration
    unsaved: int  # it differs from the best plan's
    weighed: int  # ``delivered`` is current for its customers
    seen: int  # the stamp of the last look at it
    cut_at: int  # the position of the last string taken from it
    heads: int  # time segments that are current, from its start...
    tails: int  # ...and from its end
    kept_heads: int  # those that this iteration has not changed
    kept_tails: int


@record
class Segment:
    """Consecutive stops in constant space (Vidal et al.), in seconds."""

    duration: float  # at the least
    warp: float  # lateness, at the least
    earliest: float  # to begin, for both of these
    latest: float
    waits: float  # of the duration


@record
class Gap:
    """Where customers have been taken from a route in this iteration."""

    route: int
    before: int  # the stops on either side
    after: int


@record
class Limit:
    price: float  # of a unit of excess
    lowest: float
    highest: float
    broken: int  # routes over it
    held: int  # iterations with none, in this period


@record
class Use:
    """An operator's record."""

    share: float
    calls: int
    accepted: int
    improved: int
    new_best: int
    work: int


@record
class SplitLabel:
    cost: float
    depart: float  # s; of the last route
    origin: int  # where that route begins in the giant tour
    kind: int


@record
class Candidate:
    """A Spot on the shortlist."""

    cost: float
    added: float
    route: int
    position: int
    before: int
    after: int


@record
class Remembered:
    """A Price, under a hash of what was priced."""

    key: int
    value: float
    overload: float
    need: float
    late: float
    duration: float
    depart: float
    better_depart: float


@record
class Absence:
    """The customers that are on no route and not pending."""

    lost: float  # the priorities of those who must be served
    skipped: float  # the skip costs of the others
    forgone: float  # the rise in the ``worth`` of all, in this iteration
    unserved: int  # how many must be served
    count: int  # how many in all


@record
class Tally:
    value: float  # of all routes
    best_value: float  # with skip costs
    best_lost: float
    temperature: float
    cooling: float  # factor per iteration
    route_fee: float  # charged for each route, to steer the walk
    unit: float  # the mean cost of driving to a customer
    urgency: float  # by which a customer's worth grows each time that it is retried
    most_routes: int
    routes: int  # in use
    excluded: int  # customers, such as those outside a leased region
    slots: int  # that have ever been
    touched: int  # lengths of the lists with these names
    pending: int
    gaps: int
    unsaved: int
    focus: int
    listed: int  # on the shortlist
    shortlist: int  # its size in this iteration; 0 if estimates choose
    stamp: int  # a new number for each look at routes
    cursor: int  # the absent customer last retried
    iterations: int
    work: int  # roughly, arcs looked at
    period: int  # iterations since prices were adapted
    strict: int  # breaking a limit costs more than leaving a customer out
    wide: int  # insertion looks at every route
    scanned: int  # and at every position of those with up to this many stops
    reloading: int  # it may add a reload
    sketching: int  # changed routes are not driven
