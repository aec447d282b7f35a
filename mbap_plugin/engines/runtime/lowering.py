"""Tells numba what code a call of a plain function stands for, and that of the primitives."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from mbap_plugin.engines.runtime.primitives import dot, trailing_zeros

_LANES = 8


def define(function: Any, signature_for: Callable[..., Any], lower: Callable[..., Any]) -> None:
    """A literal counts as any other whole number, so that it needs no code of its own."""

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return None if keywords else signature_for(*map(types.unliteral, arguments))

    infer_global(function, types.Function(Call))
    lower_builtin(function, types.VarArg(types.Any))(lower)


def _trailing_zeros(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    count = builder.cttz(arguments[0], cgutils.false_bit)
    return context.cast(builder, count, signature.args[0], types.int64)


def _dot_signature(one: Any, other: Any) -> Any:
    is_fit = one.layout == other.layout == "C" and one.dtype == other.dtype
    return types.float64(one, other) if is_fit else None


def _dot(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """In a set number of lanes. LLVM's own order of adding would differ between processors."""
    one, other = (
        context.make_array(kind)(context, builder, value)
        for kind, value in zip(signature.args, arguments, strict=True)
    )
    length, number = one.nitems, one.data.type.pointee

    def summed(kind: Any, first: Any, end: Any, step: int) -> Any:
        total = cgutils.alloca_once_value(builder, ir.Constant(kind, None))
        with cgutils.for_range_slice(builder, first, end, length.type(step)) as (at, _):
            places = (builder.gep(each.data, [at]) for each in (one, other))
            terms = [builder.load(builder.bitcast(x, kind.as_pointer()), align=1) for x in places]
            builder.store(builder.fadd(builder.load(total), builder.fmul(*terms)), total)
        return builder.load(total)

    in_lanes = builder.and_(length, length.type(-_LANES))
    lanes = summed(ir.VectorType(number, _LANES), length.type(0), in_lanes, _LANES)
    total = summed(number, in_lanes, length, 1)
    for lane in range(_LANES):
        total = builder.fadd(total, builder.extract_element(lanes, length.type(lane)))
    return context.cast(builder, total, signature.args[0].dtype, types.float64)


define(trailing_zeros, types.int64, _trailing_zeros)
define(dot, _dot_signature, _dot)
