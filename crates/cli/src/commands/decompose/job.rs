//! What all decompositions share: the processes of an MPI job, and the variables that were named.

use std::sync::atomic::{AtomicU64, Ordering};

use tensor_decomp::{Error, Team};

use crate::failure::Failure;

pub(super) struct Job {
    size: usize,
    member: usize,
    sent_bytes: AtomicU64,
    /// Of each input file in turn.
    pub(super) variables: Vec<String>,
}

impl Job {
    /// Does the work as one of the job's processes, or alone.
    pub(super) fn run(
        variables: &[String],
        work: impl FnOnce(&Self) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let work = |job| work(&Self { variables: variables.to_vec(), ..job });
        // Starting MPI takes long, so it is left alone unless a launcher has been at work.
        let sizes = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].map(std::env::var);
        // PMIx tells a task its rank, but not how many there are.
        let is_one_of_several = match (sizes.iter().flatten().next(), std::env::var("PMIX_RANK")) {
            (Some(size), _) => size != "1",
            (None, Ok(rank)) => {
                rank != "0" || std::env::var("SLURM_STEP_NUM_TASKS").as_deref() != Ok("1")
            }
            (None, Err(_)) => false,
        };
        if is_one_of_several { backend::run(work) } else { work(Self::new(1, 0)) }
    }

    fn new(size: usize, member: usize) -> Self {
        Self { size, member, sent_bytes: AtomicU64::new(0), variables: Vec::new() }
    }

    /// Refuses to go on as one of several.
    pub(super) fn alone(&self) -> Result<(), Failure> {
        let refusal =
            Failure::Mpi("this decomposition does not share its work over MPI: start one process");
        if self.size > 1 { Err(refusal) } else { Ok(()) }
    }

    /// What this process has put into sums.
    pub(super) fn sent_bytes(&self) -> u64 {
        self.sent_bytes.load(Ordering::Relaxed)
    }
}

impl Team for Job {
    fn size(&self) -> usize {
        self.size
    }

    fn member(&self) -> usize {
        self.member
    }

    fn sum(&self, values: &mut [f64]) -> Result<(), Error> {
        #[cfg(feature = "mpi")]
        if self.size > 1 {
            backend::sum(values);
        }
        self.sent_bytes.fetch_add(size_of_val(values) as u64, Ordering::Relaxed);
        Ok(())
    }
}

#[cfg(feature = "mpi")]
mod backend {
    use std::panic::{self, AssertUnwindSafe};

    use mpi::Threading;
    use mpi::collective::SystemOperation;
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, CommunicatorCollectives, Root};

    use super::{Error, Failure, Job};

    pub(super) fn run(work: impl FnOnce(Job) -> Result<(), Failure>) -> Result<(), Failure> {
        let started = mpi::initialize_with_threading(Threading::Serialized)
            .filter(|(_, level)| *level >= Threading::Serialized);
        let (universe, _) = started
            .ok_or(Failure::Mpi("this MPI cannot be called from threads: use one that can"))?;
        let world = universe.world();
        let job = Job::new(world.size() as usize, world.rank() as usize);
        // A panic must not unwind into `MPI_Finalize`, where it would wait for the other ranks.
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| work(job)));
        match outcome.unwrap_or_else(|_| world.abort(101)) {
            // The rank that knows the cause tells it, and ends the others.
            Ok(()) | Err(Failure::Decomposition { cause: Error::Teammate, .. }) => world.barrier(),
            Err(failure) => {
                crate::terminal::complain(&format!("rank {}: {failure}", world.rank()));
                world.abort(1);
            }
        }
        Ok(())
    }

    /// Unlike an all-reduce, this is sure to give every rank the same bits.
    pub(super) fn sum(values: &mut [f64]) {
        let (world, own) = (SimpleCommunicator::world(), values.to_vec());
        let root = world.process_at_rank(0);
        match world.rank() {
            0 => root.reduce_into_root(&own[..], values, SystemOperation::sum()),
            _ => root.reduce_into(&own[..], SystemOperation::sum()),
        }
        root.broadcast_into(values);
    }
}

#[cfg(not(feature = "mpi"))]
mod backend {
    use super::{Failure, Job};

    pub(super) fn run(_: impl FnOnce(Job) -> Result<(), Failure>) -> Result<(), Failure> {
        Err(Failure::Mpi(
            "this build cannot share work over MPI: build it with --features mpi, or start one process",
        ))
    }
}
