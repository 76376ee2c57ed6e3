//! What the owner of a running statement holds: the means to stop it, its memory limit, and a view of its progress.
//!
//! Each thread that works on a statement has entered the statement's control, so kernels need no argument for it.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

pub struct Control {
    interrupted: AtomicBool,
    memory_limit: usize,
    tasks: Mutex<Vec<Weak<Task>>>,
    /// What was written to `"-"`. `None` where the statement has the standard streams and the terminal.
    captured: Option<Mutex<Vec<u8>>>,
}

/// A piece of work that counts what it has done.
pub struct Task {
    pub doing: &'static str,
    pub done: AtomicU64,
    pub total: Option<u64>,
}

thread_local! {
    static HELD: RefCell<Option<Arc<Control>>> = const { RefCell::new(None) };
    /// The same without a destructor, which makes it one load in an innermost loop.
    static ENTERED: Cell<*const Control> = const { Cell::new(std::ptr::null()) };
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[inline]
fn read<T>(read: impl FnOnce(&Control) -> T) -> Option<T> {
    // SAFETY: the pointer is set only inside `Control::around`, which keeps the control alive meanwhile.
    unsafe { ENTERED.get().as_ref() }.map(read)
}

#[inline]
pub fn is_interrupted() -> bool {
    read(|control| control.interrupted.load(Relaxed)) == Some(true)
}

#[inline]
pub fn memory_limit() -> usize {
    read(|control| control.memory_limit).unwrap_or(usize::MAX)
}

/// Whether the statement may use the standard streams and the terminal.
pub fn has_streams() -> bool {
    read(|control| control.captured.is_none()).unwrap_or(true)
}

/// `work`, for a new thread that is to stop when this one does.
pub fn inheriting<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let control = Control::current();
    move || match control {
        Some(control) => control.around(work),
        None => work(),
    }
}

impl Control {
    pub fn new(memory_limit: usize, has_streams: bool) -> Arc<Self> {
        let captured = (!has_streams).then(Mutex::default);
        Arc::new(Self {
            interrupted: AtomicBool::new(false),
            memory_limit,
            tasks: Mutex::default(),
            captured,
        })
    }

    pub fn current() -> Option<Arc<Self>> {
        HELD.with_borrow(Clone::clone)
    }

    /// Runs `work` on this thread, under this control.
    pub fn around<T>(self: Arc<Self>, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Arc<Control>>);
        impl Drop for Restore {
            fn drop(&mut self) {
                ENTERED.set(self.0.as_ref().map_or(std::ptr::null(), Arc::as_ptr));
                HELD.set(self.0.take());
            }
        }
        ENTERED.set(Arc::as_ptr(&self));
        let _outer = Restore(HELD.replace(Some(self)));
        work()
    }

    /// Worker threads that have entered this control. Without a number there is one for each core.
    pub fn workers(self: &Arc<Self>, threads: Option<usize>) -> Result<ThreadPool> {
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .spawn_handler(|it| self.spawn(it))
            .build();
        pool.map_err(|cause| Error::new(format!("cannot start threads: {cause}")))
    }

    /// For a program that has one control, and runs statements on its main thread.
    pub fn start_global_workers(self: &Arc<Self>, threads: Option<usize>) {
        _ = ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .spawn_handler(|it| self.spawn(it))
            .build_global();
    }

    fn spawn(self: &Arc<Self>, worker: ThreadBuilder) -> std::io::Result<()> {
        let control = self.clone();
        std::thread::Builder::new().spawn(move || control.around(|| worker.run())).map(drop)
    }

    pub fn set_interrupted(&self, interrupted: bool) {
        self.interrupted.store(interrupted, Relaxed);
    }

    /// The latest task that is still going on.
    pub fn task(&self) -> Option<Arc<Task>> {
        locked(&self.tasks).iter().rev().find_map(Weak::upgrade)
    }

    pub fn capture(&self, bytes: &[u8]) {
        self.captured.iter().for_each(|captured| locked(captured).extend_from_slice(bytes));
    }

    pub fn take_captured(&self) -> Vec<u8> {
        self.captured.as_ref().map(|captured| std::mem::take(&mut *locked(captured))).unwrap_or_default()
    }
}

impl Task {
    /// It goes on until it is dropped.
    pub fn start(doing: &'static str, total: Option<u64>) -> Arc<Self> {
        let task = Arc::new(Self { doing, done: AtomicU64::new(0), total });
        read(|control| {
            let mut tasks = locked(&control.tasks);
            tasks.retain(|task| task.strong_count() > 0);
            tasks.push(Arc::downgrade(&task));
        });
        task
    }

    pub fn advance(&self, amount: u64) {
        self.done.fetch_add(amount, Relaxed);
    }
}
