"""Shorter LLVM code for what kernels mostly do. Numba unpacks a whole array in memory to read one item of it."""

from __future__ import annotations

import operator
from collections import defaultdict
from typing import Any

from numba.core import analysis, cgutils, ir, types
from numba.core.datamodel import models, register_default
from numba.core.lowering import Lower
from numba.core.pythonapi import NativeValue, PythonAPI
from numba.np.arrayobj import fix_integer_index, load_item, store_item

from tardiness.search.compiler.inference import is_inline


@register_default(types.NamedTuple)
@register_default(types.NamedUniTuple)
def _model(manager: Any, kind: Any) -> Any:
    """Numba takes a tuple apart at each call, into seven numbers an array. This package's named ones go whole."""
    model = (models.TupleModel if isinstance(kind, types.NamedTuple) else models.UniTupleModel)(manager, kind)
    if kind.instance_class.__module__.startswith("tardiness."):
        model.get_argument_type = model.get_value_type
        model.as_argument = model.from_argument = lambda _, value: value
    return model


class Unpacker(PythonAPI):
    """Reads Python's arguments. Their types chose the kernel, so only a number can fail, by being too large."""

    def to_native_value(self, kind: Any, given: Any) -> NativeValue:
        with self.builder.goto_entry_block():
            place = self.builder.alloca(self.context.get_value_type(kind))
        self._unpack(kind, given, place)
        return NativeValue(self.builder.load(place), is_error=self.c_api_error())

    def _unpack(self, kind: Any, given: Any, place: Any) -> None:
        if type(kind) is types.Array:
            self.numba_array_adaptor(given, self.builder.bitcast(place, self.voidptr))
        elif isinstance(kind, types.BaseTuple):
            for k, each in enumerate(kind):
                self._unpack(each, self.tuple_getitem(given, k), cgutils.gep_inbounds(self.builder, place, 0, k))
        elif isinstance(kind, types.Number | types.Boolean | types.NoneType):
            self.builder.store(super().to_native_value(kind, given).value, place)
        else:
            raise NotImplementedError(f"an argument of type {kind}")


class ShortLower(Lower):
    """Each method takes the plain case, and leaves every other to Numba. No references are counted."""

    def _find_singly_assigned_variable(self) -> None:
        """Such a variable needs no place in memory if every way to a use leads past its assignment."""
        blocks = self.func_ir.blocks
        dominators = analysis.compute_cfg_from_blocks(blocks).dominators()
        homes = defaultdict(list)
        for label, block in blocks.items():
            for assignment in block.find_insts(ir.Assign):
                homes[assignment.target.name].append(label)
        once = {name: labels[0] for name, labels in homes.items() if len(labels) == 1}
        for label, names in analysis.compute_use_defs(blocks).usemap.items():
            for name in names & once.keys():
                if once[name] >= label or once[name] not in dominators.get(label, ()):  # lowered in order of label
                    del once[name]
        self._singly_assigned_vars = once.keys() - analysis.must_use_alloca(blocks)
        self._blk_local_varmap: dict[str, Any] = {}

    def lower_getitem(self, wanted: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        if not self._is_one_item(array, index):
            return super().lower_getitem(wanted, expression, array, index, signature)
        kind = self.typeof(array.name)
        item = load_item(self.context, self.builder, kind, self._address(array, index))
        return self.context.cast(self.builder, item, kind.dtype, wanted)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if not self._is_one_item(array, index) or not isinstance(signature.args[2], types.Number | types.Boolean):
            return super().lower_setitem(array, index, value, signature)
        kind = self.typeof(array.name)
        item = self.context.cast(self.builder, self._cast_var(value, signature.args[2]), signature.args[2], kind.dtype)
        return store_item(self.context, self.builder, kind, item, self._address(array, index))

    def lower_binop(self, wanted: Any, expression: Any, operation: Any) -> Any:
        """Numba first looks for three forms with constant operands, which among numbers only powers have."""
        signature = self.fndesc.calltypes[expression]
        numbers = all(isinstance(each, types.Number | types.Boolean) for each in signature.args)
        if not numbers or operation in (operator.pow, operator.ipow):
            return super().lower_binop(wanted, expression, operation)
        answers = self.context.typing_context
        function = answers.resolve_value_type(operation)
        operands = self._cast_var(expression.lhs, signature.args[0]), self._cast_var(expression.rhs, signature.args[1])
        emit = self.context.get_function(function, answers.resolve_function_type(function, signature.args, {}))
        return self.context.cast(self.builder, emit(self.builder, operands), signature.return_type, wanted)

    def _lower_call_normal(self, function: Any, expression: Any, signature: Any) -> Any:
        if expression.kws or expression.vararg:
            return super()._lower_call_normal(function, expression, signature)
        given = tuple(self.typeof(each.name) for each in expression.args)
        if is_inline(function, given):
            return self._inline(function.typing_key, expression.args, signature.return_type)
        if getattr(function, "typing_key", None) is len and type(given[0]) is types.Array:
            return self._field(expression.args[0], "shape", 0)
        return super()._lower_call_normal(function, expression, signature)

    def _inline(self, called: Any, arguments: Any, kind: Any) -> Any:
        best, *others = (self._cast_var(each, kind) for each in arguments)
        compare = self.builder.icmp_signed if kind == types.int64 else self.builder.fcmp_ordered
        for other in others:
            best = self.builder.select(compare("<" if called is min else ">", other, best), other, best)
        return best

    def _is_one_item(self, array: Any, index: Any) -> bool:
        kind, place = self.typeof(array.name), self.typeof(index.name)
        places = place.types if isinstance(place, types.BaseTuple) else (place,)
        return (
            type(kind) is types.Array
            and (kind.layout, kind.ndim) == ("C", len(places))
            and isinstance(kind.dtype, types.Number | types.Boolean | types.Record)
            and all(isinstance(each, types.Integer) for each in places)
            and not self.context.enable_boundscheck
        )

    def _address(self, array: Any, index: Any) -> Any:
        """A negative index counts from the end, as in Numba."""
        builder, kind, value = self.builder, self.typeof(index.name), self.loadvar(index.name)
        places, offset = [(kind, value)], None
        if isinstance(kind, types.BaseTuple):
            places = [(each, builder.extract_value(value, axis)) for axis, each in enumerate(kind)]
        for axis, (place_kind, place) in enumerate(places):
            length = self._field(array, "shape", axis)
            place = fix_integer_index(self.context, builder, place_kind, place, length)
            offset = place if offset is None else builder.add(builder.mul(offset, length), place)
        return builder.gep(self._field(array, "data"), [offset])

    def _field(self, array: Any, name: str, *inner: int) -> Any:
        model = self.context.data_model_manager[self.typeof(array.name)]
        return self.builder.extract_value(self.loadvar(array.name), [model.get_field_position(name), *inner])
