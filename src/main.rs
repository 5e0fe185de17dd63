//! The `steinerpack` command.

fn main() -> std::process::ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    return_large_blocks();
    steinerpack::run_command_line()
}

/// By default glibc keeps freed blocks of up to 32 MiB for the thread that had them. A chip's phases
/// free many such blocks, which another thread then allocates anew.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn return_large_blocks() {
    const MAPPED_FROM: libc::c_int = 1 << 20;
    const KEPT_AT_THE_TOP: libc::c_int = 8 << 20;
    // SAFETY: both calls only set a threshold, and no other thread runs yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, MAPPED_FROM);
        libc::mallopt(libc::M_TRIM_THRESHOLD, KEPT_AT_THE_TOP);
    }
}
