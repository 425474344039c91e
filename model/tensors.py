"""PyTorch's tensors as numpy's arrays, wherever users hand over numbers.

A tensor does not behave like an array. It prints only four digits, a real one raises an error for
its `imag`, and numpy cannot read one that records gradients or lies on another device.
"""

from typing import Any

from qcd1.model.errors import InputError


def is_tensor(item: object) -> bool:
    """Whether an item is a tensor. PyTorch is not imported to find out."""
    return _is_tensor_type(type(item))


def _is_tensor_type(kind: type) -> bool:
    return hasattr(kind, "detach") and hasattr(kind, "requires_grad")


def without_tensors(item: Any) -> Any:
    """Return an item with numpy's arrays for its tensors, also within lists and dictionaries.

    A tensor without axes becomes a number of its own precision. What holds no tensor is returned
    itself.
    """
    if is_tensor(item):
        return _as_numpy(item)
    if not isinstance(item, dict | list | tuple):
        return item
    members = item.values() if isinstance(item, dict) else item
    kinds = set(map(type, members))  # quick for a long list of numbers
    if not any(_is_tensor_type(kind) or issubclass(kind, dict | list | tuple) for kind in kinds):
        return item
    converted = [without_tensors(member) for member in members]
    if all(new is old for new, old in zip(converted, members, strict=True)):
        return item
    if isinstance(item, dict):
        return dict(zip(item, converted, strict=True))
    return tuple(converted) if isinstance(item, tuple) else converted


def as_scalar(item: Any) -> Any:
    """Return the number in any library's array without axes, in its own precision, or the item."""
    if is_tensor(item):
        return _as_numpy(item)
    has_no_axes = getattr(item, "shape", None) == () and hasattr(item, "__array__")
    if has_no_axes and not hasattr(item, "mask"):  # a masked array would lose its mask
        return item.__array__()[()]
    return item


def _as_numpy(tensor: Any) -> Any:
    try:
        return tensor.numpy(force=True)[()]
    except (TypeError, RuntimeError):
        # In a wider type, the rounding of bfloat16 would be hidden, and be judged as a deviation.
        raise InputError(
            f"a tensor of {tensor.dtype} cannot be read; give a dense one of float32 or float64. "
            "If you convert it, its errors must cover its rounding"
        ) from None
