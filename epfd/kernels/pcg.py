"""NumPy's PCG64 generator inside a kernel, where a shuffle and its draws take half the time.

Stored schedules depend on those very draws. The generator is O'Neill's PCG XSL RR 128/64.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from epfd.arrays import Floats
from epfd.kernels.jit import inlined, intrinsic, kernel
from epfd.kernels.lanes import signed, unsigned

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_HIGH, _LOW, _INCREMENT_HIGH, _INCREMENT_LOW = range(4)

State = NDArray[np.uint64]


@intrinsic
def _step(_: Any, high: Any, low: Any, increment_high: Any, increment_low: Any) -> Any:
    """Advance a state of 128 bits, which is given in halves."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = ir.IntType(128)
        state, increment = (
            builder.or_(builder.shl(builder.zext(upper, wide), wide(64)), builder.zext(rest, wide))
            for upper, rest in (values[:2], values[2:])
        )
        state = builder.add(builder.mul(state, wide(_MULTIPLIER)), increment)
        halves = [builder.trunc(builder.lshr(state, wide(n)), values[0].type) for n in (64, 0)]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(types.uint64, 2)(*[types.uint64] * 4), lower


@inlined
def _output(high: int, low: int) -> int:
    mixed, turn = high ^ low, high >> unsigned(58)
    return mixed >> turn | mixed << (-turn & unsigned(63))


@inlined
def _swap(order: NDArray[np.int32], last: int, mask: int, bits: int) -> tuple[int, int]:
    """Take one step of the shuffle of order[:last + 1]. Returns the next `last` and its mask."""
    while last <= mask >> 1:
        mask >>= 1
    # A number that is too large is passed over without a branch, by swapping a place with itself.
    other = bits & mask
    one, two = unsigned(last), unsigned(min(other, last))
    order[one], order[two] = order[two], order[one]
    return last - (other <= last), mask


@kernel
def _shuffle(order: NDArray[np.int32], state: State, spare: int) -> int:
    """Shuffle with 32 bits a step. `spare` is an unused half of a draw, or -1; so is the result."""
    high, low, increment = (
        state[_HIGH],
        state[_LOW],
        (state[_INCREMENT_HIGH], state[_INCREMENT_LOW]),
    )
    last, mask = len(order) - 1, 2**32 - 1
    while last > 0:
        if spare < 0:
            high, low = _step(high, low, increment[0], increment[1])
            bits = _output(high, low)
            last, mask = _swap(order, last, mask, signed(bits))
            spare = signed(bits >> unsigned(32))
        if last > 0:
            last, mask = _swap(order, last, mask, spare)
            spare = -1
    state[_HIGH], state[_LOW] = high, low
    return spare


@kernel
def _draw(count: int, state: State) -> Floats:
    high, low, increment = (
        state[_HIGH],
        state[_LOW],
        (state[_INCREMENT_HIGH], state[_INCREMENT_LOW]),
    )
    draws = np.empty(count)
    for each in range(count):
        high, low = _step(high, low, increment[0], increment[1])
        draws[each] = signed(_output(high, low) >> unsigned(11)) * 2.0**-53
    state[_HIGH], state[_LOW] = high, low
    return draws


class Pcg64:
    """Goes on with the draws of a NumPy generator that has made no 32-bit draws."""

    def __init__(self, random: np.random.Generator) -> None:
        assert isinstance(random.bit_generator, np.random.PCG64)
        found = random.bit_generator.state["state"]
        halves = *divmod(found["state"], 2**64), *divmod(found["inc"], 2**64)
        self._state, self._spare = np.array(halves, np.uint64), -1

    def shuffle(self, order: NDArray[np.int32]) -> None:
        """Shuffle in place."""
        self._spare = _shuffle(order, self._state, self._spare)

    def random(self, count: int) -> Floats:
        """Draw numbers from 0 to 1."""
        return _draw(count, self._state)
