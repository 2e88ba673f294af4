//! Running out of memory without aborting the process.
//!
//! Rust aborts when an allocation fails, as one does under `RLIMIT_AS`. Two things prevent that:
//!
//! - Any single block that may pass a few megabytes comes from the functions here, which unwind
//!   with a `Refusal` if there is no room. [`catching`] turns that into an error.
//! - Every smaller block is covered by [`WithReserve`], which holds some memory back and lets go of
//!   it when the system says no. The work then unwinds at its next [`check`].

use std::alloc::{GlobalAlloc, Layout, System};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr};

use bytemuck::Zeroable;

use crate::error::{Error, Result};

/// Address space only: it is never touched.
const RESERVE: Layout = Layout::new::<[u8; 16 << 20]>();
/// A larger block would leave too little of the reserve for the other threads.
const LARGEST_COVERED: usize = RESERVE.size() / 4;

static HELD: AtomicPtr<u8> = AtomicPtr::new(null_mut());
static LOCKED: AtomicBool = AtomicBool::new(false);

/// What the system would not give.
pub(crate) enum Refusal {
    Memory,
    Thread { wanted: usize, cause: std::io::Error },
}

impl Refusal {
    /// Unwinds to the nearest [`catching`]. Unlike a panic, this prints nothing.
    #[cold]
    pub fn raise(self) -> ! {
        resume_unwind(Box::new(self))
    }
}

/// Runs `work`, and gives an error if it unwinds. A panic would be our own fault.
pub fn catching<R>(work: impl FnOnce() -> R) -> Result<R> {
    let checked = || {
        check();
        work()
    };
    catch_unwind(AssertUnwindSafe(checked)).map_err(|payload| match payload.downcast_ref() {
        Some(Refusal::Memory) => Error::OutOfMemory,
        Some(Refusal::Thread { wanted, cause }) => {
            Error::NoThread { wanted: *wanted, cause: cause.to_string() }
        }
        None => Error::Internal,
    })
}

/// Whether the reserve has been let go, and cannot be had back.
#[inline]
pub fn is_exhausted() -> bool {
    let refill = || {
        if HELD.load(Relaxed).is_null() {
            // SAFETY: the layout is not empty.
            HELD.store(unsafe { System.alloc(RESERVE) }, Relaxed);
        }
        HELD.load(Relaxed).is_null()
    };
    HELD.load(Relaxed).is_null() && locked(refill)
}

/// Unwinds if the reserve is gone.
#[inline]
pub fn check() {
    if is_exhausted() {
        Refusal::Memory.raise();
    }
}

/// [`Vec::with_capacity`], which unwinds if there is no room.
#[inline]
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    check();
    let mut vector = Vec::new();
    if vector.try_reserve_exact(capacity).is_err() {
        Refusal::Memory.raise();
    }
    vector
}

/// Takes no time in proportion to the length, since the system hands out zeroed pages lazily.
#[inline]
pub fn zeros<T: Zeroable>(length: usize) -> Vec<T> {
    check();
    bytemuck::try_zeroed_vec(length).unwrap_or_else(|()| Refusal::Memory.raise())
}

/// [`Iterator::collect`], likewise.
#[inline]
pub fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Vec<T> {
    let mut vector = with_capacity(items.len());
    vector.extend(items);
    vector
}

/// [`Vec::push`], likewise.
#[inline]
pub fn push<T>(vector: &mut Vec<T>, item: T) {
    if vector.len() == vector.capacity() && (is_exhausted() || vector.try_reserve(1).is_err()) {
        Refusal::Memory.raise();
    }
    vector.push(item);
}

/// A spin lock, since on some systems a `Mutex` allocates.
#[cold]
fn locked<R>(work: impl FnOnce() -> R) -> R {
    while LOCKED.swap(true, Acquire) {
        std::thread::yield_now();
    }
    let result = work();
    LOCKED.store(false, Release);
    result
}

/// The system's allocator, which tries again without the reserve when a small block is refused.
pub struct WithReserve;

#[inline(always)]
fn covered(size: usize, allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let block = allocate();
    if !block.is_null() || size > LARGEST_COVERED {
        return block;
    }
    locked(|| {
        let reserve = HELD.swap(null_mut(), Relaxed);
        if !reserve.is_null() {
            // SAFETY: it came from `System` with this layout, and the swap made it ours alone.
            unsafe { System.dealloc(reserve, RESERVE) };
        }
        allocate()
    })
}

// SAFETY: each method passes its caller's promises on to `System`, and none unwinds. A failed
// `realloc` leaves the block as it was, so it may be tried again.
unsafe impl GlobalAlloc for WithReserve {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        covered(layout.size(), || unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        covered(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        covered(size, || unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
