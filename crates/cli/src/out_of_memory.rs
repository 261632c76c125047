//! Large buffers are reserved fallibly. Where a lesser one cannot be had, Rust aborts, and this turns
//! that into a refusal.
#![allow(unsafe_code, reason = "an allocator and a signal's handler have no safe form")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

const MESSAGE: &str = "biotensor: there is not enough memory: allow more, or use fewer --threads or a smaller input\n";

static HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// The system's allocator, which remembers a failure.
struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

fn watched(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        HAS_FAILED.store(true, Ordering::Relaxed);
    }
    block
}

// SAFETY: every call is passed on to the system's allocator as it is.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        watched(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        watched(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        watched(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

/// From now on, an abort after an allocation has failed ends with status 1.
pub(crate) fn refuse_in_place_of_aborting() {
    extern "C" fn on_abort(_: libc::c_int) {
        if HAS_FAILED.load(Ordering::Relaxed) {
            // SAFETY: both calls may be made in a signal's handler, and the message is static.
            unsafe {
                libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
                libc::_exit(1);
            }
        }
    }
    // SAFETY: the handler has the type that `signal` calls. If it returns, the abort goes on.
    unsafe { libc::signal(libc::SIGABRT, on_abort as *const () as libc::sighandler_t) };
}
