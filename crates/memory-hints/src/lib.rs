//! Hints to the CPU, the system and the allocator. None changes what a program computes.
//!
//! ```
//! let mut numbers = memory_hints::large_zeroed::<u32>(3);
//! memory_hints::reserve_large(&mut numbers, 1 << 20);
//! memory_hints::prefetch_all(&numbers);
//! assert!(numbers == [0; 3] && numbers.capacity() >= 3 + (1 << 20));
//! ```
#![allow(unsafe_code)]

const CACHE_LINE: usize = 64;
const HUGE_PAGE: usize = 2 << 20;

/// After this many lines, the CPU follows a list on its own.
const MOST_LINES: usize = 16;

/// What an allocator may keep before a large block.
const HEADER_BYTES: usize = 64;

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

/// Starts loading `items`, or the first of them if they are many.
#[inline(always)]
pub fn prefetch_all<T>(items: &[T]) {
    let step = (CACHE_LINE / size_of::<T>().max(1)).max(1);
    items.iter().step_by(step).take(MOST_LINES).for_each(prefetch);
    items.last().map(prefetch);
}

/// Zeros on huge pages, where the system grants them on request. They take far fewer page faults
/// to fill and far fewer address translations to read.
pub fn large_zeroed<T: Clone + Default>(len: usize) -> Vec<T> {
    let items = vec![T::default(); len];
    ask_for_huge_pages(&items);
    items
}

/// An empty vector, whose room is on huge pages like that of [`large_zeroed`].
pub fn large_with_capacity<T>(capacity: usize) -> Vec<T> {
    let items = Vec::with_capacity(capacity);
    ask_for_huge_pages(&items);
    items
}

/// [`Vec::reserve`], on huge pages once there are enough items.
#[inline]
pub fn reserve_large<T>(items: &mut Vec<T>, additional: usize) {
    if additional > items.capacity() - items.len() {
        grow(items, additional);
    }
}

/// Makes the whole process give a freed block of this many bytes back to the system. Left to itself,
/// glibc keeps up to 64 MiB of them in each thread's heap.
pub fn return_freed_blocks(least_bytes: usize) {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` has no precondition, and changes nothing if it refuses the value.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, least_bytes.try_into().unwrap_or(libc::c_int::MAX));
    }
    #[cfg(not(all(target_os = "linux", target_env = "gnu")))]
    let _ = least_bytes;
}

fn grow<T>(items: &mut Vec<T>, additional: usize) {
    let bytes = (items.len() + additional).max(2 * items.capacity()) * size_of::<T>();
    if bytes < 2 * HUGE_PAGE {
        return items.reserve(additional);
    }
    // Linux keeps a block of whole huge pages aligned, and so can move it without splitting them.
    let bytes = (bytes + HEADER_BYTES).next_multiple_of(HUGE_PAGE) - HEADER_BYTES;
    items.reserve_exact(bytes / size_of::<T>() - items.len());
    ask_for_huge_pages(items);
}

/// It helps only the pages that have not been written yet.
fn ask_for_huge_pages<T>(items: &Vec<T>) {
    #[cfg(target_os = "linux")]
    if items.capacity() * size_of::<T>() >= HUGE_PAGE {
        // Advice for only a part of a mapping would split it, and the allocator could then not move it.
        // SAFETY: `sysconf` has no precondition.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) }.max(1) as usize;
        let start = items.as_ptr().map_addr(|address| address / page * page);
        let length = items.as_ptr().addr() - start.addr() + items.capacity() * size_of::<T>();
        // SAFETY: these are the pages that hold the vector, and this advice leaves their content
        // alone. If it is refused, they just stay small.
        unsafe { libc::madvise(start.cast_mut().cast(), length, libc::MADV_HUGEPAGE) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = items;
}
