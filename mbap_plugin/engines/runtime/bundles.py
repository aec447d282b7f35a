"""Teaches numba to pass a named tuple by its address.

numba's own way is to spell out every field of every array at each call. With dozens of arrays in a
tuple, that is most of what there is to compile.
"""

import hashlib
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, unbox


class Bundle(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, members: dict[str, Any]) -> None:
        self.members = members
        digest = hashlib.sha256(repr(members).encode()).hexdigest()[:12]
        super().__init__(f"{name}_{digest}")


@register_model(Bundle)
class _Address(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, bundle: Bundle) -> None:
        members = [manager.lookup(each).get_value_type() for each in bundle.members.values()]
        super().__init__(manager, bundle, ir.LiteralStructType(members).as_pointer())


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = Bundle

    def generic_resolve(self, bundle: Bundle, name: str) -> Any:
        return bundle.members.get(name)


@lower_getattr_generic(Bundle)  # type: ignore[untyped-decorator]
def _member(context: Any, builder: Any, bundle: Bundle, address: Any, name: str) -> Any:
    place = list(bundle.members).index(name)
    member = cgutils.gep_inbounds(builder, address, 0, place)
    return builder.call(_reader(builder.module, member.type), [member])


def _reader(module: Any, pointer: Any) -> Any:
    """A function, so that its instructions are written once for each type and not for each use."""
    kind = ir.FunctionType(pointer.pointee, [pointer])
    function = cgutils.get_or_insert_function(module, kind, f"mbap.read.{pointer.pointee}")
    if function.is_declaration:
        function.linkage = "linkonce_odr"
        function.attributes.add("alwaysinline")
        builder = ir.IRBuilder(function.append_basic_block())
        builder.ret(_load_constant(builder, function.args[0]))
    return function


def _load_constant(builder: Any, address: Any) -> Any:
    """Told that no store changes it, LLVM need not read it again in each round of a loop.

    That is told for each number, as LLVM forgets it when it takes a structure apart.
    """
    if isinstance(kind := address.type.pointee, ir.Aggregate):
        whole = ir.Constant(kind, ir.Undefined)
        for place in range(len(kind)):
            part = _load_constant(builder, cgutils.gep_inbounds(builder, address, 0, place))
            whole = builder.insert_value(whole, part, place)
        return whole
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@unbox(Bundle)  # type: ignore[untyped-decorator]
def _unbox(bundle: Bundle, given: Any, c: Any) -> Any:
    """Onto the stack of numba's wrapper, which never inlines the kernel that reads it."""
    address = cgutils.alloca_once(c.builder, c.context.get_value_type(bundle).pointee)
    failed = cgutils.false_bit
    for place, member in enumerate(bundle.members.values()):
        native = c.unbox(member, c.pyapi.tuple_getitem(given, place))
        c.builder.store(native.value, cgutils.gep_inbounds(c.builder, address, 0, place))
        failed = c.builder.or_(failed, native.is_error)
    return NativeValue(address, is_error=failed)
