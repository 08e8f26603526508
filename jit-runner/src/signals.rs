//! Signals that would end the process without a word.

/// From now on a write past the limit on a file's size fails, as one to a full disk does.
pub fn survive_file_size_limit() {
    #[cfg(unix)]
    // SAFETY: ignoring a signal installs no handler.
    unsafe {
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}
