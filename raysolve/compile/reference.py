"""Pass a named tuple of arrays between kernels as one pointer.

Numba hands a tuple over field by field, seven words an array, on every call. For the search's state that
costs more than most kernels do, at run time and at compile time. ``by_reference`` copies the tuple to the
calling kernel's stack once; the result has the same attributes and is valid until that kernel returns.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"Reference_{self.target.instance_class.__name__}", ()


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        """Nothing writes to the tuple itself. Told so, LLVM keeps array addresses in registers."""
        if isinstance(value, ir.Argument):
            value.add_attribute("noalias")
            value.attributes.dereferenceable = self.be_type.pointee.get_abi_size(_target_data())
        return value


def _target_data() -> Any:
    return cpu_target.target_context.target_data


def _seen_as(member: Any) -> Any:
    return Reference(member) if isinstance(member, types.BaseNamedTuple) else member


@infer_getattr
class _Attributes(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        target = reference.target
        return _seen_as(target[target.fields.index(name)]) if name in target.fields else None


@lower_getattr_generic(Reference)
def _get(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    member = _seen_as(reference.target[index])
    address = cgutils.gep_inbounds(builder, pointer, 0, index)
    if isinstance(member, Reference):
        return address
    return impl_ret_borrowed(context, builder, member, builder.load(address))


@intrinsic
def _by_reference(_: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return Reference(target)(target), generate


by_reference: Any = _by_reference
