//! Writing a file with a checksum for each page.
//!
//! A second thread checksums, writes and syncs, so the disk works while the caller makes more.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use super::pages::PAGE;
use crate::platform;

const BUFFER_BYTES: usize = 1024 * PAGE;
/// How many buffers may wait, and how many are written between syncs.
const BUFFERS: usize = 16;

#[allow(missing_docs)]
pub struct PageWriter {
    buffer: Vec<u8>,
    sent: u64,
    queue: SyncSender<Vec<u8>>,
    /// Gone once it has failed.
    thread: Option<JoinHandle<io::Result<()>>>,
}

#[allow(missing_docs)]
impl PageWriter {
    pub fn create(path: &Path) -> io::Result<PageWriter> {
        let (file, (queue, buffers)) = (platform::private_file(path)?, sync_channel(BUFFERS));
        let thread = Some(thread::Builder::new().spawn(|| store(file, buffers))?);
        Ok(PageWriter { buffer: Vec::new(), sent: 0, queue, thread })
    }

    pub fn position(&self) -> u64 {
        self.sent + self.buffer.len() as u64
    }

    #[inline]
    pub fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while let Some(head) = bytes.split_off(..BUFFER_BYTES - self.buffer.len()) {
            self.buffer.extend_from_slice(head);
            self.sent += BUFFER_BYTES as u64;
            let full = std::mem::replace(&mut self.buffer, Vec::with_capacity(BUFFER_BYTES));
            self.queue.send(full).or_else(|_| join(self.thread.take()))?;
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    pub fn finish(self) -> io::Result<()> {
        // If nothing receives it, the thread's result says why.
        let _ = self.queue.send(self.buffer);
        join(self.thread)
    }
}

/// The first buffer that is not full is the last. Without one, the file has been abandoned.
fn store(mut file: File, buffers: Receiver<Vec<u8>>) -> io::Result<()> {
    let (mut checksums, mut length) = (Vec::new(), 0u64);
    for (count, buffer) in (1usize..).zip(buffers) {
        checksums.extend(buffer.chunks(PAGE).flat_map(|page| crc32fast::hash(page).to_le_bytes()));
        file.write_all(&buffer)?;
        length += buffer.len() as u64;
        if buffer.len() < BUFFER_BYTES {
            checksums.extend(length.to_le_bytes());
            return file.write_all(&checksums).and_then(|()| file.sync_all());
        } else if count.is_multiple_of(BUFFERS) {
            file.sync_data()?;
        }
    }
    Ok(())
}

fn join(thread: Option<JoinHandle<io::Result<()>>>) -> io::Result<()> {
    let thread = thread.ok_or_else(|| io::Error::other("an earlier write failed"))?;
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
