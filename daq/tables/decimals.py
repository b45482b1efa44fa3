"""Plain decimals, such as -12.345, read thousands at a time.

Eight characters are loaded as one 64-bit word, with the first in the lowest byte, and turned into
their number by arithmetic on the word. Up to fifteen digits are exact as a float, as are the powers of
ten that divide them, so the result is what `float` gives.
"""

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint64]
LONGEST = 15  # characters, without the sign

_EACH_BYTE = 0x0101010101010101
_LAST_BYTES = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(9)], np.uint64)
_POWERS = 10.0 ** np.arange(17)


def read_decimals(
    data: bytes, starts: NDArray[np.intp], ends: NDArray[np.intp], mark: str
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The numbers in `data` between `starts` and `ends`, and which cells hold something else.

    At least sixteen bytes must stand before the first cell's end.
    """
    words = np.ndarray(len(data) - 7, "<u8", data, strides=1)
    negative = np.frombuffer(data, np.uint8).take(starts) == ord("-")
    lengths = ends - starts - negative
    values, decimals, marks, other = _read_words(words[ends - 8], lengths, mark)
    if lengths.max() > 8:
        high, high_decimals, high_marks, high_other = _read_words(words[ends - 16], lengths - 8, mark)
        values += high * np.where(marks, 1e7, 1e8)
        decimals += (high_decimals + 8) * high_marks
        marks += high_marks
        other |= high_other | (lengths > LONGEST)
    other |= (marks > 1) | (lengths <= marks)
    values /= _POWERS.take(decimals, mode="clip")
    np.negative(values, out=values, where=negative)
    return values, other


def _read_words(
    words: Words, lengths: NDArray[np.intp], mark: str
) -> tuple[NDArray[np.float64], NDArray[np.uint8], NDArray[np.uint8], NDArray[np.bool_]]:
    """Of each word's last `lengths` bytes: the digits' number, decimals, marks, and whether there is more."""
    words ^= ord("0") * _EACH_BYTE
    words &= _LAST_BYTES.take(lengths, mode="clip")
    # A word with 1 in the byte that holds the mark.
    at_mark = (words.view(np.uint8) == ord(mark) ^ ord("0")).view("<u8")
    marks = np.bitwise_count(at_mark)
    words ^= at_mark * (ord(mark) ^ ord("0"))
    other = (words.view(np.uint8) > 9).view("<u8") != 0
    before = at_mark - marks
    decimals = (7 - (np.bitwise_count(before) >> 3)) * marks
    # The digits before the mark move up one byte to close its gap.
    words += (words & before) * 255
    for width, keep in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, 0xFFFFFFFF)):
        words *= (10**width << 8 * width) + 1  # joins neighbours into numbers twice as wide
        words >>= 8 * width
        words &= keep
    return words.view(np.int64).astype(np.float64), decimals, marks, other
