//! What a system that reports changes can be asked for, and what it says.

/// What to hear of a watched path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Interest {
    /// Any change to it, or to a file directly in it.
    Everything,
    /// Only names in it that come, go or change their permissions.
    Names,
}

/// Something that has happened.
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub(crate) enum Notice<'a> {
    /// Something changed under `name` in a watched directory, or with no name, in the watched itself.
    Change { watch: i32, name: &'a [u8], is_directory_move: bool },
    /// A watch has ended, as its file is gone.
    End { watch: i32 },
    /// Something was mounted or unmounted here.
    Mount(&'a [u8]),
    /// There were more events than the queue holds.
    Overflow,
}
