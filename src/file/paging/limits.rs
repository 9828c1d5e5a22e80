//! The limits that the system puts on this process.

#[derive(Clone, Copy)]
pub(crate) enum Limit {
    /// `ulimit -d`. Maps of files do not count towards it.
    Heap,
    /// `ulimit -f`.
    #[cfg(unix)]
    FileSize,
}

impl Limit {
    /// In bytes, if there is one.
    #[cfg(unix)]
    pub(crate) fn current(self) -> Option<u64> {
        let resource = match self {
            Self::Heap => libc::RLIMIT_DATA,
            Self::FileSize => libc::RLIMIT_FSIZE,
        };
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call writes only to `limit`.
        let is_known = unsafe { libc::getrlimit(resource, &raw mut limit) } == 0;
        (is_known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur)
    }

    #[cfg(not(unix))]
    pub(crate) fn current(self) -> Option<u64> {
        None
    }
}
