//! Change events.
//!
//! inotify queues an event before the call that caused it returns. So once the queue is drained,
//! every finished edit has been seen, which a library that relays events through a thread hides.

use std::fs::File;
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::io::Errno;

use super::mounts::{self, Mounts};
use super::socket::Listener;
use crate::platform::notice::{Interest, Notice};

pub struct Events {
    queue: OwnedFd,
    mounts: Mutex<Mounts>,
    /// The mount table again. Polling it uses up the signal, so waiting needs one of its own.
    mount_alarm: File,
}

impl Events {
    pub fn new() -> io::Result<Events> {
        let queue = match inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK) {
            Err(Errno::MFILE) => {
                return Err(io::Error::other(
                    "out of inotify instances; raise fs.inotify.max_user_instances",
                ));
            }
            queue => queue?,
        };
        let (mount_alarm, mounts) = (mounts::open_table()?, Mutex::new(Mounts::new()?));
        Ok(Events { queue, mounts, mount_alarm })
    }

    /// Watches a directory or file, and returns the number that its events carry. With no watch
    /// left, the error is of the kind `StorageFull`.
    pub fn watch(&self, path: &[u8], interest: Interest) -> io::Result<i32> {
        use WatchFlags as W;
        let mut flags = W::MASK_ADD | W::CREATE | W::DELETE | W::MOVE | W::ATTRIB;
        if interest == Interest::Everything {
            flags |= W::MODIFY | W::CLOSE_WRITE | W::DELETE_SELF | W::MOVE_SELF;
        }
        Ok(inotify::add_watch(&self.queue, path, flags)?)
    }

    pub fn unwatch(&self, watch: i32) {
        // It fails if the file is gone, and the watch with it.
        let _ = inotify::remove_watch(&self.queue, watch);
    }

    /// Where something was mounted when events were last drained.
    pub fn mount_points(&self) -> Vec<Vec<u8>> {
        self.mounts().points()
    }

    /// Passes on all that has happened up to now.
    pub fn drain(&self, mut each: impl FnMut(Notice<'_>)) {
        match self.mounts().changes() {
            Ok(points) => points.iter().for_each(|point| each(Notice::Mount(point))),
            Err(_) => each(Notice::Overflow),
        }
        let mut buffer = [MaybeUninit::uninit(); 16 << 10];
        let mut reader = inotify::Reader::new(&self.queue, &mut buffer);
        loop {
            let event = match reader.next() {
                Ok(event) => event,
                Err(Errno::INTR) => continue,
                Err(Errno::AGAIN) => return,
                Err(_) => return each(Notice::Overflow),
            };
            let (watch, flags) = (event.wd(), event.events());
            if flags.contains(ReadFlags::QUEUE_OVERFLOW) {
                each(Notice::Overflow);
            } else if flags.contains(ReadFlags::IGNORED) {
                each(Notice::End { watch });
            } else {
                let name = event.file_name().map_or(&[][..], |name| name.to_bytes());
                let is_move = flags.intersects(ReadFlags::MOVED_FROM | ReadFlags::MOVED_TO);
                let is_directory_move = is_move && flags.contains(ReadFlags::ISDIR);
                each(Notice::Change { watch, name, is_directory_move });
            }
        }
    }

    /// Sleeps until `listener` has a client or is closed, or `events` has something to drain.
    pub fn wait(events: Option<&Events>, listener: &Listener) {
        let mut fds = vec![PollFd::new(listener, PollFlags::IN)];
        if let Some(events) = events {
            fds.push(PollFd::new(&events.queue, PollFlags::IN));
            fds.push(PollFd::new(&events.mount_alarm, PollFlags::PRI));
        }
        let _ = poll(&mut fds, None);
    }

    fn mounts(&self) -> MutexGuard<'_, Mounts> {
        self.mounts.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How many watches all of this user's programs may have together. A container can have a lower
/// limit than its host.
pub fn watch_limit() -> usize {
    const OLD_DEFAULT: usize = 8192;
    let read = |file| std::fs::read_to_string(file).ok()?.trim().parse().ok();
    let limits = ["/proc/sys/fs/inotify/max_user_watches", "/proc/sys/user/max_inotify_watches"];
    limits.into_iter().filter_map(read).min().unwrap_or(OLD_DEFAULT)
}
