"""Lets kernels hand a large NamedTuple to each other as one pointer.

numba passes a tuple as all the words of all its arrays. With a dozen arrays that takes much of a
search's time, and of its compile time. A reference is read like the tuple, by field names alone.
It lives as long as the kernel that made it, which must be lean and must not return it.
"""

from __future__ import annotations

from contextlib import suppress
from typing import Any, TypeVar

from .jit import HAS_NUMBA, lean_kernel

Value = TypeVar("Value")

# A field that is a tuple of more arrays than this is read as a reference too.
_FEW_ARRAYS = 4


@lean_kernel
def by_reference(value: Value) -> Value:
    """Without numba's extension interface, and for all but a NamedTuple, it is the value."""
    return value


def _extend_numba() -> Any:
    from numba import extending, types
    from numba.core import cgutils
    from numba.core.typing.templates import AttributeTemplate

    class Reference(types.Type):
        def __init__(self, target: Any) -> None:
            self.target = target
            super().__init__(f"&{target}")

        @property
        def key(self) -> Any:
            return self.target

        @property
        def mangling_args(self) -> Any:
            return "Reference", (self.target,)

        def field(self, name: str) -> Any:
            own = self.target[self.target.fields.index(name)]
            parts = own if isinstance(own, types.BaseNamedTuple) else ()
            is_large = sum(isinstance(part, types.Array) for part in parts) > _FEW_ARRAYS
            return Reference(own) if is_large else own

    # numba's cache finds a type again by its module and name.
    Reference.__qualname__, globals()["Reference"] = "Reference", Reference

    @extending.register_model(Reference)
    class Pointer(extending.models.PrimitiveModel):
        def __init__(self, models: Any, reference: Any) -> None:
            pointer = models.lookup(reference.target).get_value_type().as_pointer()
            super().__init__(models, reference, pointer)

    @extending.infer_getattr
    class Fields(AttributeTemplate):
        key = Reference

        def generic_resolve(self, reference: Any, name: str) -> Any:
            return reference.field(name) if name in reference.target.fields else None

    @extending.lower_getattr_generic(Reference)
    def read(context: Any, builder: Any, reference: Any, pointer: Any, name: str) -> Any:
        field = cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name))
        return field if isinstance(reference.field(name), Reference) else builder.load(field)

    @extending.intrinsic
    def refer(context: Any, value: Any) -> Any:
        if not isinstance(value, types.BaseNamedTuple):
            return value(value), lambda context, builder, signature, values: values[0]

        def store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return cgutils.alloca_once_value(builder, values[0])

        return Reference(value)(value), store

    return refer


if HAS_NUMBA:
    with suppress(ImportError, AttributeError):
        by_reference = _extend_numba()
