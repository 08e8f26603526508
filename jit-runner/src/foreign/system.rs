//! What foreign code needs of the system: libraries, signals and the standard streams.

use std::fs::File;
use std::io;

pub use own::{MATHS_LIBRARIES, SIGBUS, handle, open, process};

/// Gives standard input and output to the caller alone. Foreign code then reads nothing, and prints to standard error.
pub fn take_standard_streams() -> io::Result<(File, File)> {
    let streams = own::standard_streams()?;
    // SAFETY: the name ends in a zero, and the descriptor that is closed is the one that was opened.
    let is_done = unsafe {
        let nothing = libc::open(own::NOTHING.as_ptr(), libc::O_RDONLY);
        nothing >= 0 && libc::dup2(nothing, 0) >= 0 && libc::dup2(2, 1) >= 0 && libc::close(nothing) >= 0
    };
    if is_done { Ok(streams) } else { Err(io::Error::last_os_error()) }
}

#[cfg(unix)]
mod own {
    use std::ffi::{CStr, OsStr, c_int};
    use std::fs::File;
    use std::io;
    use std::os::fd::AsFd;

    pub use libc::SIGBUS;
    use libloading::Library;
    use libloading::os::unix;

    pub const MATHS_LIBRARIES: &[&str] = &["libm.so.6", "libSystem.B.dylib", "libm.so"];
    pub const NOTHING: &CStr = c"/dev/null";

    /// All its symbols are bound at once, so that one that it lacks is reported now and not in the middle of the run.
    pub fn open(name: &OsStr) -> Result<Library, libloading::Error> {
        // SAFETY: this runs the library's initialisers, and the person has asked for its code to be run.
        unsafe { unix::Library::open(Some(name), unix::RTLD_NOW | unix::RTLD_GLOBAL) }.map(Library::from)
    }

    /// The running program, where its symbols can stand in for those of the C library.
    pub fn process() -> Option<Library> {
        Some(unix::Library::this().into())
    }

    /// # Safety
    /// `handler` must do only what a signal's handler may.
    pub unsafe fn handle(signal: c_int, handler: extern "C" fn(c_int)) {
        // SAFETY: all zeros is an empty action, and the caller answers for the handler.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            (action.sa_sigaction, action.sa_flags) = (handler as usize, libc::SA_ONSTACK);
            libc::sigaction(signal, &raw const action, std::ptr::null_mut());
        }
    }

    pub fn standard_streams() -> io::Result<(File, File)> {
        Ok((io::stdin().as_fd().try_clone_to_owned()?.into(), io::stdout().as_fd().try_clone_to_owned()?.into()))
    }
}

#[cfg(windows)]
mod own {
    use std::ffi::{CStr, OsStr, c_int};
    use std::fs::File;
    use std::io;
    use std::os::windows::io::AsHandle;

    use libloading::Library;

    /// Windows has no such signal.
    pub const SIGBUS: c_int = -1;
    pub const MATHS_LIBRARIES: &[&str] = &["ucrtbase.dll", "msvcrt.dll"];
    pub const NOTHING: &CStr = c"NUL";

    pub fn open(name: &OsStr) -> Result<Library, libloading::Error> {
        // SAFETY: this runs the library's initialisers, and the person has asked for its code to be run.
        unsafe { Library::new(name) }
    }

    pub fn process() -> Option<Library> {
        None
    }

    /// # Safety
    /// `handler` must do only what a signal's handler may.
    pub unsafe fn handle(signal: c_int, handler: extern "C" fn(c_int)) {
        if signal != SIGBUS {
            // SAFETY: the caller's promise.
            unsafe { libc::signal(signal, handler as usize) };
        }
    }

    pub fn standard_streams() -> io::Result<(File, File)> {
        let (input, output) =
            (io::stdin().as_handle().try_clone_to_owned()?, io::stdout().as_handle().try_clone_to_owned()?);
        Ok((input.into(), output.into()))
    }
}
