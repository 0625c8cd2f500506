//! Hints for memory that is read at random.

/// Starts loading the cache line that holds `item`.
#[inline(always)]
pub fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch has no effect that a program can see.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}

/// Zeros on huge pages, where the system grants them on request. They take far fewer page faults
/// to fill and far fewer address translations to read.
pub fn large_zeroed<T: Clone + Default>(len: usize) -> Vec<T> {
    let zeros = vec![T::default(); len];
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = zeros.as_ptr().addr().next_multiple_of(HUGE_PAGE);
        let end = zeros.as_ptr_range().end.addr() / HUGE_PAGE * HUGE_PAGE;
        if start < end {
            let pages = zeros.as_ptr().with_addr(start).cast_mut().cast();
            // SAFETY: the range lies within the vector, and this advice leaves its content alone.
            // If it is refused, the pages just stay small.
            unsafe { libc::madvise(pages, end - start, libc::MADV_HUGEPAGE) };
        }
    }
    zeros
}
