//! Starting threads and waiting for them, where the system may refuse one.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::RwLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use crate::memory;
use crate::memory::allocation::Refusal;

const PATIENCE: Duration = Duration::from_millis(10);
/// A thread's stack, and room to spare: the C library aborts if a new thread has no memory for its
/// thread-local data.
const ROOM_TO_START: u64 = 6 << 20;

/// Those that this process may use.
pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// Threads to start beside the calling one.
pub struct Threads {
    /// How many.
    pub count: usize,
    /// The number of workers, if the user chose it. It is then an error to get fewer.
    pub demanded: Option<usize>,
}

impl Threads {
    /// Calls `work(index)` on each thread, and `own(threads that started)` on this one. Then calls
    /// `waiting(whether a thread has failed)` now and then until all are done. If a thread unwinds,
    /// so does this one in the end.
    pub fn run(
        self,
        work: impl Fn(usize) + Sync,
        own: impl FnOnce(usize),
        mut waiting: impl FnMut(bool),
    ) {
        let is_capped = memory::room_under_caps().is_some();
        // No thread begins before all have started, or it could take the memory that they need.
        let may_begin = RwLock::new(false);
        let mut failure = None;
        thread::scope(|scope| {
            let mut gate = may_begin.write().expect("the lock is new");
            let (ending, ended) = mpsc::channel();
            let start = |index: usize| {
                if is_capped && memory::room_under_caps().is_some_and(|room| room < ROOM_TO_START) {
                    return Err(io::ErrorKind::OutOfMemory.into());
                }
                let (ending, (arriving, arrived)) = (ending.clone(), mpsc::channel::<()>());
                let (work, may_begin) = (&work, &may_begin);
                thread::Builder::new().spawn_scoped(scope, move || {
                    drop(arriving);
                    if may_begin.read().is_ok_and(|open| *open) {
                        _ = ending.send(catch_unwind(AssertUnwindSafe(|| work(index))));
                    }
                })?;
                if is_capped {
                    _ = arrived.recv();
                }
                Ok(())
            };
            let refusal = (0..self.count).find_map(|index| Some((index, start(index).err()?)));
            let started = match (refusal, self.demanded) {
                (None, _) => self.count,
                (Some((started, _)), None) => started,
                (Some((_, cause)), Some(wanted)) => Refusal::Thread { wanted, cause }.raise(),
            };
            *gate = true;
            drop((gate, ending));
            own(started);
            loop {
                match ended.recv_timeout(PATIENCE) {
                    Ok(end) => failure = failure.take().or(end.err()),
                    Err(RecvTimeoutError::Timeout) => waiting(failure.is_some()),
                    Err(RecvTimeoutError::Disconnected) => break,
                }
            }
        });
        if let Some(payload) = failure {
            resume_unwind(payload);
        }
    }
}
