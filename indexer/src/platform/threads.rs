//! Hints to the scheduler. Where there are none, or they fail, work is only slower.

use std::thread;

/// Runs `work` on this thread and on up to `count - 1` others, and waits for them all.
///
/// Linux may queue a new thread behind its parent for several milliseconds while another core
/// idles, which is as long as many searches take. So the parent gives way, and the child moves.
pub fn on_threads(count: usize, work: impl Fn() + Sync) {
    thread::scope(|scope| {
        for _ in 1..count {
            // If no thread is to be had, the others do its share.
            let _ = spawn_elsewhere(scope, &work);
        }
        if count > 1 {
            thread::yield_now();
        }
        work();
    });
}

/// Runs `other` on a thread of its own while `work` runs on this one, and waits for both. If no
/// thread is to be had, `other` runs first.
#[doc(hidden)]
pub fn alongside<T>(other: impl Fn() + Sync, work: impl FnOnce() -> T) -> T {
    thread::scope(|scope| {
        match spawn_elsewhere(scope, &other) {
            Ok(()) => thread::yield_now(),
            Err(_) => other(),
        }
        work()
    })
}

fn spawn_elsewhere<'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    work: &'scope (impl Fn() + Sync),
) -> std::io::Result<()> {
    let parent = core();
    let moved = move || {
        if let Some(shared) = parent.filter(|_| parent == core()) {
            leave(shared);
        }
        work();
    };
    thread::Builder::new().spawn_scoped(scope, moved).map(drop)
}

/// Lets the calling thread give way to all others, where threads have priorities of their own.
pub fn work_in_background() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(15);
}

#[cfg(target_os = "linux")]
fn core() -> Option<usize> {
    Some(rustix::thread::sched_getcpu()).filter(|&core| core < rustix::thread::CpuSet::MAX_CPU)
}

/// Moves the calling thread off `core`, and leaves it free to return.
#[cfg(target_os = "linux")]
fn leave(core: usize) {
    use rustix::thread::{sched_getaffinity, sched_setaffinity};
    if let Ok(allowed) = sched_getaffinity(None) {
        let mut others = allowed;
        others.unset(core);
        let _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
    }
}

#[cfg(not(target_os = "linux"))]
fn core() -> Option<usize> {
    None
}

#[cfg(not(target_os = "linux"))]
fn leave(_: usize) {}
