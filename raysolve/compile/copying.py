"""Copy part of an array inside a kernel, where slice assignment would allocate."""

from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic


@intrinsic
def _copy_items(_: Any, target: Any, at: Any, source: Any, start: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        to, origin = (context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 2))
        ends = builder.gep(to.data, [arguments[1]]), builder.gep(origin.data, [arguments[3]])
        cgutils.raw_memmove(builder, *ends, arguments[4], context.get_abi_sizeof(to.data.type.pointee))
        return context.get_dummy_value()

    contiguous = target.layout == source.layout == "C" and target.dtype == source.dtype
    return types.none(target, types.intp, source, types.intp, types.intp), generate if contiguous else None


# copy_items(target, at, source, start, count): the two may overlap.
copy_items: Any = _copy_items
