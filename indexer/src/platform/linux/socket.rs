//! The watcher's socket: a short question and its answer on each connection.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::net::{self, AddressFamily, SendFlags, SocketAddrUnix, SocketFlags, SocketType};

/// How long either end of the socket waits for the other.
const PATIENCE: Duration = Duration::from_millis(200);
/// A question is sent in one piece, of at most this size.
const QUESTION_BYTES: usize = 64;

pub struct Listener(UnixListener);

impl Listener {
    /// Starts listening at `dir/socket`. The caller holds the watcher's lock.
    pub fn new(dir: &Path, socket: &str) -> io::Result<Listener> {
        let _ = std::fs::remove_file(dir.join(socket));
        let (address, _dir) = address(dir, socket)?;
        let listener = UnixListener::bind(&address)?;
        std::fs::set_permissions(&address, PermissionsExt::from_mode(0o600))?;
        listener.set_nonblocking(true)?;
        Ok(Listener(listener))
    }

    /// Answers the waiting clients. One that fails falls back on its own sweep.
    pub fn serve(&self, mut answer: impl FnMut(&[u8]) -> Vec<u8>) {
        while let Ok((mut client, _)) = self.0.accept() {
            let mut question = [0; QUESTION_BYTES];
            let _ = be_impatient(&client)
                .and_then(|()| client.read(&mut question))
                .and_then(|length| send(&client, &answer(&question[..length])));
        }
    }

    /// Refuses further clients, and wakes a thread that waits for one.
    pub fn close(&self) {
        let _ = net::shutdown(&self.0, net::Shutdown::Both);
    }
}

impl AsFd for Listener {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

pub type Connection = UnixStream;

/// Puts `question` to whoever listens at `dir/socket`. The answer is read from the connection.
pub fn ask(dir: &Path, socket: &str, question: &[u8]) -> io::Result<Connection> {
    let (address, _dir) = address(dir, socket)?;
    let client =
        net::socket_with(AddressFamily::UNIX, SocketType::STREAM, SocketFlags::CLOEXEC, None)?;
    let client = UnixStream::from(client);
    // Set first, as connecting waits too if a stuck watcher's backlog is full.
    be_impatient(&client)?;
    net::connect(&client, &SocketAddrUnix::new(address)?)?;
    send(&client, question)?;
    Ok(client)
}

/// If the other end has gone, that is an error and never a signal.
fn send(stream: &UnixStream, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        bytes = &bytes[net::send(stream, bytes, SendFlags::NOSIGNAL)?..];
    }
    Ok(())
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
