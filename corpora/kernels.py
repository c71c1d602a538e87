"""The decorator of all compiled loops, and the machine-word helpers that they share."""

import os
import tempfile
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy.typing as npt
from llvmlite import ir
from numba.extending import intrinsic

Array = npt.NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

WORD_BYTES = 8
"""Byte arrays end in this much padding, so that kernels can read whole machine words."""


def _private_cache_folder() -> str:
    # Cached kernels are code: in a shared temporary folder, trust only a folder of our own.
    if not hasattr(os, "getuid"):
        return os.path.join(tempfile.gettempdir(), "tag-projector-kernels")
    folder = os.path.join(tempfile.gettempdir(), f"tag-projector-kernels-{os.getuid()}")
    os.makedirs(folder, mode=0o700, exist_ok=True)
    status = os.lstat(folder)
    if status.st_uid == os.getuid() and not status.st_mode & 0o077:
        return folder
    return tempfile.mkdtemp(prefix="tag-projector-kernels-")


def _compile(function: Function, **options: Any) -> Function:
    decorate = numba.njit(cache=True, nogil=True, error_model="numpy", **options)
    try:
        return cast(Function, decorate(function))
    except RuntimeError:
        # Neither the installation nor the user's cache folder can be written.
        numba.config.CACHE_DIR = _private_cache_folder()
        return cast(Function, decorate(function))


def kernel(function: Function) -> Function:
    """Compile a loop over arrays: cached on disk, and free of the interpreter lock."""
    return _compile(function)


def bare_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, and so pays for no reference counts on its arrays."""
    return _compile(function, _nrt=False)


def vector_kernel(function: Function) -> Function:
    """A bare kernel whose floating-point sums may be reordered, so that they vectorise."""
    return _compile(function, _nrt=False, fastmath={"reassoc", "nsz", "arcp", "contract"})


def _word_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    if context.enable_boundscheck:
        size = builder.extract_value(array.shape, 0)
        for offset in (0, WORD_BYTES - 1):
            index = builder.add(arguments[1], arguments[1].type(offset))
            numba.core.cgutils.do_boundscheck(context, builder, index, size)
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), ir.IntType(64).as_pointer())


def _load_word(typing: Any, data: Any, position: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_word_pointer(context, builder, signature, arguments), align=1)

    return numba.uint64(data, numba.int64), generate


def _store_word(typing: Any, data: Any, position: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _word_pointer(context, builder, signature, arguments), align=1)
        return context.get_dummy_value()

    return numba.void(data, numba.int64, numba.uint64), generate


def _trailing_zeros(typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return numba.int64(numba.uint64), generate


load_word = intrinsic(_load_word)
"""`load_word(data, position)`: eight bytes as one little-endian integer."""
store_word = intrinsic(_store_word)
"""`store_word(data, position, word)`: the reverse of `load_word`."""
trailing_zeros = intrinsic(_trailing_zeros)
"""`trailing_zeros(word)`: the index of the lowest set bit, or 64."""
