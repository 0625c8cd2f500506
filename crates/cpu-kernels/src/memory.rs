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
    on_huge_pages(vec![T::default(); len])
}

/// An empty vector, whose room is on huge pages like that of [`large_zeroed`].
pub fn large_with_capacity<T>(capacity: usize) -> Vec<T> {
    on_huge_pages(Vec::with_capacity(capacity))
}

/// It helps only the pages that have not been written yet.
fn on_huge_pages<T>(items: Vec<T>) -> Vec<T> {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = items.as_ptr().addr().next_multiple_of(HUGE_PAGE);
        let end =
            (items.as_ptr().addr() + items.capacity() * size_of::<T>()) / HUGE_PAGE * HUGE_PAGE;
        if start < end {
            let pages = items.as_ptr().with_addr(start).cast_mut().cast();
            // SAFETY: the range lies within the vector's allocation, and this advice leaves its
            // content alone. If it is refused, the pages just stay small.
            unsafe { libc::madvise(pages, end - start, libc::MADV_HUGEPAGE) };
        }
    }
    items
}
