//! Counting the memory in use, so that a statement is refused before the system ends the process.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use crate::error::Error;

static IN_USE: AtomicIsize = AtomicIsize::new(0);

/// Threads report in steps of this many bytes, so that small allocations do not contend for the counter.
const REPORT_STEP: isize = 64 << 10;

thread_local! {
    static UNREPORTED: Cell<isize> = const { Cell::new(0) };
}

/// The system's allocator, with a count of the bytes in use. Without it only single requests are limited.
pub struct CountingAllocator;

fn account(change: isize) {
    let pending = UNREPORTED.get() + change;
    if pending.abs() >= REPORT_STEP {
        IN_USE.fetch_add(pending, Relaxed);
        UNREPORTED.set(0);
    } else {
        UNREPORTED.set(pending);
    }
}

/// Page faults and TLB misses are a large part of a kernel's time on a large graph.
fn ask_for_huge_pages(block: *mut u8, size: usize) {
    #[cfg(target_os = "linux")]
    if size >= 4 << 20 && !block.is_null() {
        let lead = block as usize % 4096;
        // SAFETY: the range covers only pages that hold part of the block, and this advice changes no content.
        unsafe { libc::madvise(block.wrapping_sub(lead).cast(), size + lead, libc::MADV_HUGEPAGE) };
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (block, size);
}

// SAFETY: every method hands its arguments to `System` unchanged and returns what that returns.
unsafe impl GlobalAlloc for CountingAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        account(layout.size() as isize);
        // SAFETY: the caller keeps the contract of `GlobalAlloc::alloc`.
        let block = unsafe { System.alloc(layout) };
        ask_for_huge_pages(block, layout.size());
        block
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        account(layout.size() as isize);
        // SAFETY: the caller keeps the contract of `GlobalAlloc::alloc_zeroed`.
        let block = unsafe { System.alloc_zeroed(layout) };
        ask_for_huge_pages(block, layout.size());
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        account(-(layout.size() as isize));
        // SAFETY: the caller keeps the contract of `GlobalAlloc::dealloc`.
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        account(size as isize - layout.size() as isize);
        // SAFETY: the caller keeps the contract of `GlobalAlloc::realloc`.
        let block = unsafe { System.realloc(block, layout, size) };
        ask_for_huge_pages(block, size);
        block
    }
}

/// Stops the statement unless `bytes` more fit. Call it before an allocation whose size the input decides.
#[inline]
pub fn reserve(bytes: usize) {
    let needed = (IN_USE.load(Relaxed).max(0) as usize).saturating_add(bytes);
    let limit = super::control::memory_limit();
    if needed > limit {
        super::stop(out_of_memory(needed, limit));
    }
}

#[cold]
fn out_of_memory(needed: usize, limit: usize) -> Error {
    let (needed, limit) = (size_text(needed), size_text(limit));
    Error::new(format!("this needs at least {needed} of memory, and the limit is {limit}"))
        .with_help("narrow the question, or raise the limit with --memory")
}

/// Three quarters of the least that the machine, the process's cgroups and its address space allow.
pub fn default_memory_limit() -> usize {
    let bounds = [physical_memory(), cgroup_memory(), address_space()];
    bounds.into_iter().flatten().min().map_or(usize::MAX, |bytes| bytes / 4 * 3)
}

#[cfg(unix)]
fn physical_memory() -> Option<usize> {
    // SAFETY: `sysconf` takes no pointer, and answers -1 for what it does not know.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    usize::try_from(pages).ok()?.checked_mul(size.try_into().ok()?)
}

#[cfg(unix)]
fn address_space() -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `limit` is a valid place for the answer.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) };
    // Stacks and the allocator's arenas take address space that is never counted.
    (limit.rlim_cur != libc::RLIM_INFINITY).then(|| limit.rlim_cur as usize / 3 * 2)
}

#[cfg(not(unix))]
fn physical_memory() -> Option<usize> {
    None
}

#[cfg(not(unix))]
fn address_space() -> Option<usize> {
    None
}

fn cgroup_memory() -> Option<usize> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit_files = groups.lines().filter_map(|line| match line.splitn(3, ':').collect::<Vec<_>>()[..] {
        // Above `memory.high` the kernel slows a process to a crawl.
        [_, "", group] => Some(("/sys/fs/cgroup", group, &["memory.max", "memory.high"][..])),
        [_, "memory", group] => Some(("/sys/fs/cgroup/memory", group, &["memory.limit_in_bytes"][..])),
        _ => None,
    });
    limit_files
        .flat_map(|(root, group, files)| {
            let groups = Path::new(group.trim_start_matches('/')).ancestors();
            groups.flat_map(move |group| files.iter().map(move |file| Path::new(root).join(group).join(file)))
        })
        .filter_map(|file| fs::read_to_string(file).ok()?.trim().parse().ok())
        .min()
}

pub fn size_text(bytes: usize) -> String {
    let units = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    match bytes.max(1).ilog2() / 10 {
        0 => format!("{bytes} bytes"),
        power => format!("{:.1} {}", bytes as f64 / 1024f64.powi(power as i32), units[power as usize - 1]),
    }
}
