"""Tuning the C library's memory allocator in a worker process."""

import ctypes
import platform


def keep_freed_memory() -> None:
    """Stop glibc from returning freed memory at once.

    Each window would have to fault the same pages in again, which costs a quarter of its time.
    """
    if platform.libc_ver()[0] == "glibc":
        trim_threshold, top_pad, mmap_threshold = -1, -2, -3  # from malloc.h
        for option, size_mib in ((trim_threshold, 256), (top_pad, 64), (mmap_threshold, 32)):
            ctypes.CDLL(None).mallopt(option, size_mib << 20)
