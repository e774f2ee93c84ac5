//! Starting a program that outlives its starter and holds nothing of it.

use std::io;
use std::os::fd::{BorrowedFd, RawFd};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use rustix::io::{FdFlags, fcntl_setfd};

/// It gets no terminal, directory or descriptor: whoever reads a pipe of ours sees it end with us.
pub fn spawn_detached(mut command: Command) -> io::Result<()> {
    let names = std::fs::read_dir("/proc/self/fd")?.flatten().map(|entry| entry.file_name());
    let numbers = names.filter_map(|name| name.to_str()?.parse().ok());
    let inherited: Vec<RawFd> = numbers.filter(|&number| number > 2).collect();
    let let_go = move || {
        for &number in &inherited {
            // SAFETY: the child has one thread, so nothing closes the descriptor during the call.
            // If it is closed already, as the listing's own is, the call fails and does nothing.
            let _ = fcntl_setfd(unsafe { BorrowedFd::borrow_raw(number) }, FdFlags::CLOEXEC);
        }
        rustix::process::setsid()?;
        Ok(())
    };
    command.current_dir("/").stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // SAFETY: `let_go` only makes system calls; it neither allocates nor takes a lock.
    unsafe { command.pre_exec(let_go) }.spawn().map(drop)
}
