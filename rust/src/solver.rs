//! The front door: one problem or many, by any method.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crate::allocation;
use crate::error::Result;
use crate::exact::enumerate;
use crate::kernel::Cost;
use crate::method::Method;
use crate::model::Instance;
use crate::run::{Observer, Outcome, Run, Settings, Threads, cores};

const QUICK_TO_ENUMERATE: usize = 10;

pub fn solve<C: Cost>(
    instance: &Instance<C>,
    method: &Method,
    settings: Settings<C>,
    observer: Option<Observer<C>>,
) -> Result<Outcome<C>> {
    let run = Run::new(instance, settings, observer);
    if instance.size() <= 1 || instance.real_facilities == 0 {
        // There is one assignment only, so no method need handle these sizes.
        let only: Vec<usize> = (0..instance.size()).collect();
        run.offer(instance.cost(&only), &only);
        run.raise_bound(instance.cost(&only));
        return Ok(run.finish());
    }
    let mut run = run.working_on(method.form_of(instance));
    method.apply(&run)?;
    // A short search may not have shed every penalty. The papers' methods give only their own.
    if let Some(capped) = instance.capped.as_ref().filter(|_| matches!(method, Method::Auto)) {
        run.offer_stated(capped.sparing.0, &capped.sparing.1);
    }
    // Bounds that rounding has blurred may have led past the optimum. Enumeration uses none.
    if run.is_proof_spoilt()
        && instance.size() <= QUICK_TO_ENUMERATE
        && !matches!(method, Method::Enumerate)
    {
        run = run.working_on(instance);
        run.uncounted(|| enumerate::solve(&run))?;
    }
    Ok(run.finish())
}

/// Calls `job(index, cancelled)` for each index below `count`, on `workers` threads or else one for
/// each core, and gives the results in order. Meanwhile the calling thread asks `interrupted`
/// whether to cancel.
pub fn spread<R: Send + Sync>(
    count: usize,
    workers: Option<usize>,
    job: impl Fn(usize, &AtomicBool) -> R + Sync,
    mut interrupted: impl FnMut() -> bool,
) -> impl ExactSizeIterator<Item = R> {
    let (next, cancelled) = (AtomicUsize::new(0), AtomicBool::new(false));
    let results = allocation::collect((0..count).map(|_| OnceLock::new()));
    let work = |_| {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
        for index in indices.take_while(|&index| index < count) {
            allocation::check();
            results[index].get_or_init(|| job(index, &cancelled));
        }
    };
    Threads { count: workers.unwrap_or_else(cores).min(count), demanded: workers }.run(
        work,
        |started| {
            if started == 0 {
                work(0);
            }
        },
        |failed| _ = cancelled.fetch_or(failed || interrupted(), Relaxed),
    );
    results.into_iter().map(|result| result.into_inner().expect("every job was done"))
}
