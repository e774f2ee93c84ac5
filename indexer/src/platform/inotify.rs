//! Change events and the watcher's socket, on Linux.
//!
//! inotify queues an event before the call that caused it returns. So once the queue is drained,
//! every finished edit has been seen, which a library that relays events through a thread hides.

use std::fs::File;
use std::io::{self, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::io::Errno;
use rustix::net::{self, AddressFamily, SocketAddrUnix, SocketFlags, SocketType};

/// How long either end of the socket waits for the other.
const PATIENCE: Duration = Duration::from_millis(200);

/// File systems that other machines or processes change unseen: NFS, SMB (three), FUSE, 9P, Ceph,
/// AFS, Lustre, VirtualBox.
const REMOTE: [u32; 10] = [
    0x6969,
    0x517B,
    0xFF53_4D42,
    0xFE53_4D42,
    0x6573_5546,
    0x0102_1997,
    0x00C3_6400,
    0x5346_414F,
    0x0BD0_0BD0,
    0x786F_4256,
];

pub struct Events {
    queue: OwnedFd,
    listener: UnixListener,
}

impl Events {
    /// Starts listening at `dir/socket`. The caller holds the watcher's lock.
    pub fn new(dir: &Path, socket: &str) -> io::Result<Events> {
        let queue = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)?;
        let _ = std::fs::remove_file(dir.join(socket));
        let (address, _dir) = address(dir, socket)?;
        let listener = UnixListener::bind(&address)?;
        std::fs::set_permissions(&address, PermissionsExt::from_mode(0o600))?;
        listener.set_nonblocking(true)?;
        Ok(Events { queue, listener })
    }

    /// Watches a directory or file, and returns the number that its events carry.
    pub fn watch(&self, path: &[u8]) -> io::Result<i32> {
        if REMOTE.contains(&(rustix::fs::statfs(path)?.f_type as u32)) {
            return Err(io::Error::other("this file system does not report all changes"));
        }
        use WatchFlags as W;
        let changes = W::MODIFY | W::ATTRIB | W::CLOSE_WRITE | W::CREATE | W::DELETE | W::MOVE;
        let flags = changes | W::DELETE_SELF | W::MOVE_SELF | W::EXCL_UNLINK;
        inotify::add_watch(&self.queue, path, flags).map_err(|errno| match errno {
            Errno::NOSPC => io::Error::other("out of watches; raise fs.inotify.max_user_watches"),
            other => other.into(),
        })
    }

    pub fn unwatch(&self, watch: i32) {
        // It fails if the directory is gone, and the watch with it.
        let _ = inotify::remove_watch(&self.queue, watch);
    }

    /// Passes on the watch number of every queued event. False if some were lost.
    pub fn drain(&self, mut each: impl FnMut(i32)) -> bool {
        let mut buffer = [MaybeUninit::uninit(); 16 << 10];
        let (mut reader, mut complete) = (inotify::Reader::new(&self.queue, &mut buffer), true);
        loop {
            match reader.next() {
                Ok(event)
                    if event
                        .events()
                        .intersects(ReadFlags::QUEUE_OVERFLOW | ReadFlags::UNMOUNT) =>
                {
                    complete = false
                }
                Ok(event) => each(event.wd()),
                Err(Errno::INTR) => {}
                Err(errno) => return complete && errno == Errno::AGAIN,
            }
        }
    }

    /// Waits for an event or a client, or until `timeout`.
    pub fn wait(&self, timeout: Duration) {
        let mut fds =
            [PollFd::new(&self.queue, PollFlags::IN), PollFd::new(&self.listener, PollFlags::IN)];
        let _ = poll(&mut fds, Timespec::try_from(timeout).ok().as_ref());
    }

    /// Answers the waiting clients. One that fails falls back on its own sweep.
    pub fn serve(&self, mut answer: impl FnMut(u64) -> Vec<u8>) {
        while let Ok((mut client, _)) = self.listener.accept() {
            let mut question = [0; 8];
            let _ = be_impatient(&client)
                .and_then(|()| client.read_exact(&mut question))
                .and_then(|()| client.write_all(&answer(u64::from_le_bytes(question))));
        }
    }
}

/// Puts `question` to whoever listens at `dir/socket`.
pub fn ask(dir: &Path, socket: &str, question: u64) -> io::Result<Vec<u8>> {
    let (address, _dir) = address(dir, socket)?;
    let client =
        net::socket_with(AddressFamily::UNIX, SocketType::STREAM, SocketFlags::CLOEXEC, None)?;
    let mut client = UnixStream::from(client);
    // Set first, as connecting waits too if a stuck watcher's backlog is full.
    be_impatient(&client)?;
    net::connect(&client, &SocketAddrUnix::new(address)?)?;
    net::send(&client, &question.to_le_bytes(), net::SendFlags::NOSIGNAL)?;
    let mut answer = Vec::new();
    client.read_to_end(&mut answer)?;
    Ok(answer)
}

fn be_impatient(stream: &UnixStream) -> io::Result<()> {
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.set_write_timeout(Some(PATIENCE))
}

/// A socket's path may have 107 bytes. A longer one is reached through its open directory.
fn address(dir: &Path, socket: &str) -> io::Result<(PathBuf, Option<File>)> {
    let path = dir.join(socket);
    if path.as_os_str().len() <= 107 {
        return Ok((path, None));
    }
    let dir = File::open(dir)?;
    Ok((format!("/proc/self/fd/{}/{socket}", dir.as_raw_fd()).into(), Some(dir)))
}
