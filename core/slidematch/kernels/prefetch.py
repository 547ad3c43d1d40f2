"""Asking the processor for memory ahead of its use. This never changes a result."""

from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic

from slidematch.kernels.graph import Graph, Index
from slidematch.kernels.jit import step


def _type_prefetch(typing_context: Any, array: Any, position: Any) -> Any:
    """`prefetch(array, position)`: only a hint, so the position may lie past the array's end."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        flag = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], shape)
        for_reading, keep_close, is_data = flag(0), flag(3), flag(1)
        builder.call(hint, [address, for_reading, keep_close, is_data])
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


prefetch: Any = intrinsic(_type_prefetch)


@step
def prefetch_arcs(graph: Graph, vertex: Index) -> None:
    """Fetch a vertex's first 32 arcs by 64-byte lines. The processor follows longer runs."""
    first = graph.start[vertex]
    for line in range(4):
        prefetch(graph.weight, first + 8 * line)
    for line in range(2):
        prefetch(graph.neighbour, first + 16 * line)
