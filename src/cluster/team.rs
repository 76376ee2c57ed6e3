//! What all ranks do together. Each method is a dataflow, so every rank must call the same ones in the same order.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{Allocator, Hooks};
use timely::dataflow::Scope;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::{Operator, ToStream};
use timely::worker::Worker;
use timely::{ExchangeData, WorkerConfig};

use super::links::Link;
use crate::error::{Error, Result};
use crate::limits;

/// The round of a loop.
pub type Time = u32;

/// How soon an idle rank sees Ctrl-C.
const NAP: Duration = Duration::from_millis(20);

pub struct Team {
    worker: Worker,
}

impl Team {
    pub fn new(allocator: Allocator) -> Self {
        // Without a clock the worker never parks.
        Self { worker: Worker::new(WorkerConfig::default(), allocator, Some(std::time::Instant::now())) }
    }

    pub fn over(links: Vec<Option<Link>>, rank: usize) -> Result<Self> {
        let hooks = Hooks::default();
        let threads = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), hooks.spill.clone());
        let (mut builders, guard) = initialize_networking_from_sockets(threads, links, rank, 1, hooks)
            .map_err(|cause| Error::io("start the links", &cause))?;
        std::mem::forget(guard);
        Ok(Self::new(Allocator::Tcp(builders.remove(0).build())))
    }

    pub fn rank(&self) -> usize {
        self.worker.index()
    }

    pub fn size(&self) -> usize {
        self.worker.peers()
    }

    pub fn step_while(&mut self, goes_on: impl Fn() -> bool) {
        while goes_on() {
            limits::check();
            self.worker.step_or_park(Some(NAP));
        }
    }

    /// Builds a dataflow, and runs it until it has ended on all ranks.
    pub fn run(&mut self, build: impl FnOnce(Scope<'_, Time>)) {
        self.worker.dataflow(build);
        while self.worker.has_dataflows() {
            limits::check();
            self.worker.step_or_park(Some(NAP));
        }
    }

    /// Sends each item to the rank of its number, modulo the ranks, and gives those that came here.
    pub fn exchange<T: ExchangeData + Clone>(
        &mut self,
        items: impl IntoIterator<Item = T> + 'static,
        to: fn(&T) -> u64,
    ) -> Vec<T> {
        let (items, arrived): (Box<dyn Iterator<Item = T>>, _) =
            (Box::new(items.into_iter()), Rc::new(RefCell::new(Vec::new())));
        let kept = arrived.clone();
        self.run(|scope| {
            ToStream::<Vec<T>>::to_stream(items, scope).sink(
                Exchange::new(to),
                "arrive",
                move |(input, _)| {
                    input.for_each(|_, items: &mut Vec<T>| kept.borrow_mut().append(items));
                },
            );
        });
        arrived.take()
    }

    /// What each rank has, in the order of the ranks.
    pub fn share<T: ExchangeData + Clone>(&mut self, own: T) -> Vec<T> {
        let rank = self.rank();
        let mut all =
            self.exchange((0..self.size()).map(move |to| (to as u64, rank, own.clone())), |it| it.0);
        all.sort_unstable_by_key(|it| it.1);
        all.into_iter().map(|it| it.2).collect()
    }

    pub fn sum(&mut self, own: u64) -> u64 {
        self.share(own).into_iter().fold(0, u64::saturating_add)
    }

    pub fn wait_for_all(&mut self) {
        self.sum(0);
    }
}
