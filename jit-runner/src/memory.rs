//! What the system lets this process have, and what happens when it says no.

use std::alloc::{GlobalAlloc, Layout};

/// The cap on addresses that `ulimit -v` and the batch systems of clusters set.
pub(crate) fn address_limit() -> u64 {
    #[cfg(unix)]
    {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call only writes `limit`.
        if unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) } == 0 {
            #[allow(clippy::useless_conversion, reason = "the type differs among systems")]
            return limit.rlim_cur.try_into().unwrap_or(u64::MAX);
        }
    }
    u64::MAX
}

/// How much to reserve for stacks or code: `wanted`, or under a cap one of `shares` of the addresses that are left.
pub(crate) fn reservation(wanted: usize, shares: usize) -> usize {
    const LEAST: usize = 4 << 20;
    let limit = address_limit();
    if limit >> 48 > 0 {
        return wanted;
    }
    let used = memory_stats::memory_stats().map_or(0, |usage| usage.virtual_mem as u64);
    let share = usize::try_from(limit.saturating_sub(used) / shares as u64).unwrap_or(usize::MAX);
    (share / LEAST * LEAST).clamp(LEAST, wanted)
}

/// An allocator that calls `on_refusal` where Rust would abort the process.
pub struct Guarded<A> {
    pub inner: A,
    /// It must neither allocate nor unwind.
    pub on_refusal: fn() -> !,
}

impl<A> Guarded<A> {
    #[inline]
    fn granted(&self, block: *mut u8) -> *mut u8 {
        if block.is_null() { (self.on_refusal)() } else { block }
    }
}

// SAFETY: every call goes to `inner` unchanged, and so do the promises of its caller.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Guarded<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        self.granted(unsafe { self.inner.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        self.granted(unsafe { self.inner.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        self.granted(unsafe { self.inner.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { self.inner.dealloc(block, layout) }
    }
}
