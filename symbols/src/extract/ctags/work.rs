//! Measures and limits a child's processor time. Only Linux lets us.

use std::process::Child;
use std::time::Duration;

/// How much it has used.
pub(super) fn of(child: &Child) -> Option<Duration> {
    let status = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).ok()?;
    // After the name come eleven other fields, then user and system time in hundredths of a second.
    let fields = status.rsplit_once(") ")?.1.split(' ').skip(11).take(2);
    let hundredths = fields.map(|field| field.parse::<u64>().ok()).sum::<Option<u64>>()?;
    Some(Duration::from_millis(10 * hundredths))
}

/// Has the system end it once it has used `most`, even if we are gone by then.
#[cfg(target_os = "linux")]
pub(super) fn limit(child: &Child, most: Duration) {
    use rustix::process::{Pid, Resource, Rlimit, getrlimit, prlimit};

    for (resource, amount) in [(Resource::Core, 0), (Resource::Cpu, most.as_secs())] {
        let limit = Rlimit { current: Some(amount), ..getrlimit(resource) };
        // It fails only if the child is gone, or is under a stricter limit already.
        _ = prlimit(Some(Pid::from_child(child)), resource, limit);
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn limit(_: &Child, _: Duration) {}

#[cfg(target_os = "linux")]
#[test]
fn the_system_ends_a_child_that_runs_on() {
    use std::os::unix::process::ExitStatusExt;

    // The loop is bounded, so that a failure leaves nothing spinning.
    let spin = "i=0; while [ $i -lt 50000000 ]; do i=$((i + 1)); done";
    let mut child = std::process::Command::new("sh").args(["-c", spin]).spawn().unwrap();
    limit(&child, Duration::from_secs(1));
    assert_eq!(child.wait().unwrap().signal(), Some(rustix::process::Signal::XCPU.as_raw()));
}
