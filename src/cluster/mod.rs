//! Running as one of several ranks, under `mpirun` or `srun`. Rank 0 reads, prints, and ends the job if any rank fails.

#[cfg(feature = "mpi")]
mod mpi;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::sleep;
use std::time::{Duration, Instant};

use potok_jit_runner::{Transport, foreign};

use crate::failure::Failure;

/// How often a rank that waits looks for a note.
const POLL: Duration = Duration::from_millis(10);

/// A failure of all ranks is rank 0's to report, so it gets this long to come to the same one.
const PRECEDENCE: Duration = Duration::from_millis(500);

/// After this long a rank that has failed stops waiting for rank 0.
const PATIENCE: Duration = Duration::from_secs(10);

/// What a launcher sets to the number of ranks and to a process's own.
const LAUNCHERS: [(&str, &str); 3] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
];

/// The ranks of one launch. Notes pass beside the program's own messages, from any thread.
trait Job: Transport {
    fn tell(&self, rank: usize, note: &[u8]);

    /// A note that has come, and its sender.
    fn heard(&self) -> Option<(usize, Vec<u8>)>;

    /// Ends every rank at once.
    fn abort(&self, status: i32) -> !;

    /// Every rank calls this last.
    fn leave(&self);
}

static JOB: OnceLock<Arc<dyn Job>> = OnceLock::new();

/// What a rank other than 0 would have printed.
static UNSAID: Mutex<String> = Mutex::new(String::new());

/// The number of ranks and this one's, if a launcher has started several.
fn launch() -> Option<(usize, usize)> {
    let number = |name| std::env::var(name).ok()?.parse().ok();
    LAUNCHERS.into_iter().find_map(|(size, rank)| number(size).zip(number(rank))).filter(|(size, _)| *size > 1)
}

#[cfg(feature = "mpi")]
use mpi::connect;

#[cfg(not(feature = "mpi"))]
fn connect(ranks: usize) -> Result<Arc<dyn Job>, String> {
    Err(format!(
        "this `potok` was built without MPI, so it cannot run as {ranks} ranks\n  \
         = hint: build it with `--features mpi`, or start it once"
    ))
}

/// Joins the other ranks, if there are any.
pub fn join() -> Result<(), Failure> {
    let Some((ranks, rank)) = launch() else { return Ok(()) };
    let job = match connect(ranks) {
        Ok(job) => JOB.get_or_init(|| job),
        Err(cause) if rank == 0 => return Err(Failure::usage(cause)),
        // A launcher that saw this rank fail could end rank 0 before that has spoken.
        Err(_) => std::process::exit(0),
    };
    if job.rank() == 0 {
        std::thread::spawn(|| listen(&**job));
    }
    Ok(())
}

pub fn transport() -> Option<Arc<dyn Transport>> {
    JOB.get().map(|job| job.clone() as _)
}

/// Whether this is a rank other than 0.
pub fn is_follower() -> bool {
    JOB.get().is_some_and(|job| job.rank() > 0)
}

/// Makes a crash in foreign code end the job as any failure does, with one message however many ranks have it.
pub fn relay_crashes() {
    if JOB.get().is_some() {
        foreign::relay_crashes(2 * PATIENCE, |message| end(Err(Failure::relayed(1, message.trim_end().to_owned()))));
    }
}

/// Keeps a line that a follower does not print, in case it is the cause of a failure.
pub fn keep_unsaid(line: String) {
    *UNSAID.lock().unwrap_or_else(PoisonError::into_inner) += &(line + "\n");
}

/// Forgets the warnings so far, which rank 0 has printed too.
pub fn forget_unsaid() {
    UNSAID.lock().unwrap_or_else(PoisonError::into_inner).clear();
}

/// On rank 0, waits for another rank's failure: its status in one byte, and its message.
fn listen(job: &dyn Job) {
    loop {
        if let Some((rank, note)) = job.heard() {
            sleep(PRECEDENCE);
            let Some((&status, text)) = note.split_first() else { continue };
            let text = String::from_utf8_lossy(text);
            end(Err(Failure::relayed(status.into(), format!("{}\nnote: this was on rank {rank}", text.trim_end()))));
        }
        sleep(POLL);
    }
}

/// Reports the outcome and ends the process. Only the first thread to come here does so.
pub fn end(outcome: Result<(), Failure>) -> ! {
    static HAS_ENDED: AtomicBool = AtomicBool::new(false);
    foreign::expect_exit();
    let Some(job) = JOB.get() else { std::process::exit(outcome.map_or_else(Failure::report, |()| 0)) };
    while HAS_ENDED.swap(true, Ordering::SeqCst) {
        std::thread::park();
    }
    let status = outcome.map_or_else(Failure::report, |()| 0);
    match (job.rank(), status) {
        (0, 0) => (1..job.ranks()).for_each(|rank| job.tell(rank, &[])),
        (0, _) => job.abort(status),
        // Rank 0 may print for long, and a barrier would spin meanwhile.
        (_, 0) => {
            while job.heard().is_none() {
                sleep(POLL);
            }
        }
        _ => {
            let text = std::mem::take(&mut *UNSAID.lock().unwrap_or_else(PoisonError::into_inner));
            job.tell(0, &[&[status as u8], text.as_bytes()].concat());
            let began = Instant::now();
            while job.heard().is_none() {
                if began.elapsed() > PATIENCE {
                    eprint!("{text}");
                    job.abort(status);
                }
                sleep(POLL);
            }
        }
    }
    job.leave();
    std::process::exit(0)
}
