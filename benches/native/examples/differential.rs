//! What one would write by hand in differential dataflow, with 32-bit nodes and records that carry no count:
//!   differential closure|triangles FILE HOSTS RANK
//! Each process prints how many it has found.

use std::cell::Cell;
use std::rc::Rc;

use differential_dataflow::difference::Present;
use differential_dataflow::operators::iterate::Variable;
use differential_dataflow::operators::ThresholdTotal;
use differential_dataflow::{AsCollection, VecCollection};
use timely::dataflow::operators::ToStream;

type Pairs<'s> = VecCollection<'s, u32, (u32, u32), Present>;

fn distinct(pairs: Pairs) -> Pairs {
    pairs.threshold_semigroup(|_, _, old| old.is_none().then_some(Present))
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [work, file, hosts, rank] = <[String; 4]>::try_from(arguments).unwrap();
    let addresses: Vec<String> = std::fs::read_to_string(hosts).unwrap().lines().map(Into::into).collect();
    let process = rank.parse().unwrap();
    let communication =
        timely::CommunicationConfig::Cluster { threads: 1, process, addresses, report: false, zerocopy: false };
    let config = timely::Config { communication, worker: timely::WorkerConfig::default() };
    let program = move |worker: &mut timely::worker::Worker| {
        // timely retries a connection each second, which is no part of the work.
        let started = std::time::Instant::now();
        let text = std::fs::read_to_string(&file).unwrap();
        let edge = |line: &str| {
            let mut ends = line.split_whitespace().map(|end| end.parse::<u32>().ok());
            Some(((ends.next()??, ends.next()??), 0, Present))
        };
        let own: Vec<_> = text.lines().skip(worker.index()).step_by(worker.peers()).filter_map(edge).collect();
        let count = Rc::new(Cell::new(0u64));
        let counter = count.clone();
        worker.dataflow::<u32, _, _>(|scope| {
            let edges: Pairs = ToStream::<Vec<_>>::to_stream(own, scope).as_collection();
            if work == "closure" {
                let (variable, paths) = Variable::new(scope, 1);
                let by_end = paths.map(|(from, to): (u32, u32)| (to, from)).arrange_by_key();
                let longer = by_end.join_core(edges.clone().arrange_by_key(), |_, &from, &to| Some((from, to)));
                let paths = distinct(longer.concat(edges));
                variable.set(paths.clone());
                paths.inspect(move |_| counter.set(counter.get() + 1));
            } else {
                let up = distinct(edges.filter(|(a, b)| a != b).map(|(a, b)| (a.min(b), a.max(b))));
                let by_end = up.clone().map(|(a, b)| (b, a)).arrange_by_key();
                let wedges = by_end.join_core(up.clone().arrange_by_key(), |&b, &a, &c| Some(((a, c), b)));
                let closed = wedges.arrange_by_key().join_core(up.arrange_by_self(), |&ends, &b, _| Some((ends, b)));
                closed.inspect(move |_| counter.set(counter.get() + 1));
            }
        });
        while worker.has_dataflows() {
            worker.step_or_park(None);
        }
        eprintln!("time: {:.6} s", started.elapsed().as_secs_f64());
        println!("{}", count.get());
    };
    timely::execute(config, program).unwrap();
}
