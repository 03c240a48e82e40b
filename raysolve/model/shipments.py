"""Shipments: goods that are collected at one customer, the source, and delivered to another, the target."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from raysolve.model.places import Customer


def shipment_problems(customers: Sequence[Customer]) -> Iterator[str]:
    """Why these customers' sources do not make pairs that could be served."""
    by_id, targets = {customer.id: customer for customer in customers}, defaultdict(list)
    for target in customers:
        if target.source is None:
            continue
        where, source = f"customers: {target.id!r}: source", by_id.get(target.source)
        targets[target.source].append(target.id)
        if source is None:
            yield f"{where}: there is no customer {target.source!r} to collect it from"
        elif source.source is not None:
            yield (
                f"{where}: {source.id!r} has a source of its own; "
                "to deliver and collect at one address, list it as two customers"
            )
        elif source.pin_rank > target.pin_rank:
            pinned = source if source.pin == "last" else target
            yield f"{where}: {source.id!r} must come before it, but {pinned.id!r} is pinned {pinned.pin}"
    for name, sharing in targets.items():
        if len(sharing) > 1:
            yield (
                f"customers: {name!r}: is the source of both {sharing[0]!r} and {sharing[1]!r}; "
                "list it once for each shipment, under different ids"
            )
