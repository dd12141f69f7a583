//! One run of a solver: a process group of its own, under limits, of which nothing outlives the run.

use std::fs::{self, File};
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, kill_process, kill_process_group, waitid,
};
use wait4::Wait4;

use crate::budget::Interrupt;

/// The time between two looks at a running solver.
const TICK: Duration = Duration::from_millis(20);
/// The output at which a solver is ended, before it fills the disk.
const MAX_OUTPUT: u64 = 1 << 30;

#[derive(Clone, Copy)]
pub struct Allowance {
    pub time: Duration,
    pub memory: Option<u64>,
}

pub struct Run {
    pub status: ExitStatus,
    pub wall: Duration,
    pub cpu: Duration,
    pub peak_bytes: u64,
    /// Standard output and standard error, in the order in which they were written.
    pub output: File,
}

/// Runs the command to its end or to a limit; `None` if it was interrupted.
pub fn run(
    mut command: Command,
    allowance: Allowance,
    interrupt: &Interrupt,
) -> io::Result<Option<Run>> {
    if interrupt.is_raised() {
        return Ok(None);
    }
    let output = tempfile::tempfile()?;
    command
        .stdin(Stdio::null())
        .stdout(output.try_clone()?)
        .stderr(output.try_clone()?);
    let start = Instant::now();
    let child = command.process_group(0).spawn()?;
    cap_processor_time(&child, allowance);
    let (wall, resident) = watch(Pid::from_child(&child), start, allowance, || {
        interrupt.is_raised() || output.metadata().is_ok_and(|file| file.len() > MAX_OUTPUT)
    });
    let ended = child.wait4()?;
    let cpu = ended.rusage.utime + ended.rusage.stime;
    let run = Run {
        status: ended.status,
        wall,
        cpu,
        peak_bytes: resident.max(ended.rusage.maxrss),
        output,
    };
    Ok((!interrupt.is_raised()).then_some(run))
}

/// Waits for the leader or for a limit, and then kills what is left. Returns the time until then,
/// and the most memory that the processes were seen to hold together.
///
/// The leader is not reaped here, so its number cannot pass to a stranger before the kill.
fn watch(
    leader: Pid,
    start: Instant,
    allowance: Allowance,
    must_end: impl Fn() -> bool,
) -> (Duration, u64) {
    let (sender, exit) = channel();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let exited = || {
                waitid(
                    WaitId::Pid(leader),
                    WaitIdOptions::EXITED | WaitIdOptions::NOWAIT,
                )
            };
            let _ = rustix::io::retry_on_intr(exited);
            sender.send(start.elapsed())
        });
        let mut peak = 0;
        let wall = loop {
            match exit.recv_timeout(TICK.min(allowance.time.saturating_sub(start.elapsed()))) {
                Ok(wall) => break wall,
                Err(RecvTimeoutError::Disconnected) => break start.elapsed(),
                Err(RecvTimeoutError::Timeout) => {}
            }
            peak = peak.max(family(leader).into_iter().filter_map(resident_bytes).sum());
            if start.elapsed() >= allowance.time
                || allowance.memory.is_some_and(|most| peak > most)
                || must_end()
            {
                break start.elapsed();
            }
        };
        // A descendant may have left the group. Either kill fails if there is no one left.
        let descendants = family(leader);
        let _ = kill_process_group(leader, Signal::KILL);
        for process in descendants {
            let _ = kill_process(process, Signal::KILL);
        }
        (wall, peak)
    })
}

/// A process and its descendants, as far as `/proc` shows them.
fn family(leader: Pid) -> Vec<Pid> {
    let mut members = vec![leader];
    let mut next = 0;
    while let Some(member) = members.get(next) {
        next += 1;
        let threads = fs::read_dir(format!("/proc/{}/task", member.as_raw_nonzero()))
            .into_iter()
            .flatten()
            .flatten();
        for children in
            threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok())
        {
            members.extend(
                children
                    .split_whitespace()
                    .filter_map(|child| Pid::from_raw(child.parse().ok()?)),
            );
        }
    }
    members
}

fn resident_bytes(process: Pid) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{}/status", process.as_raw_nonzero())).ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// Makes sure that the solver ends even if this process is killed and cannot end it.
#[cfg(target_os = "linux")]
fn cap_processor_time(child: &Child, allowance: Allowance) {
    use rustix::process::{Resource, Rlimit, prlimit};
    let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get() as u64);
    let seconds = Some(
        allowance
            .time
            .as_secs()
            .saturating_add(2)
            .saturating_mul(cores),
    );
    let _ = prlimit(
        Some(Pid::from_child(child)),
        Resource::Cpu,
        Rlimit {
            current: seconds,
            maximum: seconds,
        },
    );
}

#[cfg(not(target_os = "linux"))]
fn cap_processor_time(_: &Child, _: Allowance) {}
