//! Times each main kernel on generated graphs.
//!
//!     cargo bench --features internals --bench kernels [-- WORD...]
//!
//! Only the benchmarks whose names contain one of the words run. `SCALE=10` makes the graphs ten times larger.

use std::cell::LazyCell;
use std::hint::black_box;
use std::time::{Duration, Instant};

use tarski::CountingAllocator;
use tarski::internals::{Growing, IdSet, Relation, Union};

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

type Pairs = Vec<(u32, u32)>;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: u32) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % u64::from(bound)) as u32
    }
}

fn uniform(nodes: u32, edges: u32) -> Pairs {
    let mut random = Random(1);
    (0..edges).map(|_| (random.below(nodes), random.below(nodes))).collect()
}

/// R-MAT with Graph500's parameters and shuffled nodes, each edge from its lower node to its higher.
fn skewed(scale: u32, edges: u32) -> Pairs {
    let (mut random, mut names) = (Random(2), Vec::from_iter(0..1 << scale));
    (1..1 << scale).for_each(|last| names.swap(last as usize, random.below(last + 1) as usize));
    let edge = |_| {
        let (a, b) = (0..scale).fold((0, 0), |(a, b), _| match random.below(100) {
            0..57 => (a * 2, b * 2),
            57..76 => (a * 2, b * 2 + 1),
            76..95 => (a * 2 + 1, b * 2),
            _ => (a * 2 + 1, b * 2 + 1),
        });
        (a != b).then(|| (u32::min(names[a], names[b]), u32::max(names[a], names[b])))
    };
    (0..edges).filter_map(edge).collect()
}

/// Edges lead right and down.
fn grid(side: u32) -> Pairs {
    let right = (0..side * side).filter(|node| node % side + 1 < side).map(|node| (node, node + 1));
    right.chain((0..side * (side - 1)).map(|node| (node, node + side))).collect()
}

fn one(id: u32) -> Relation {
    Relation::from_pairs(vec![(id, id)])
}

/// The least fixed point of `start | step(x)`, semi-naively.
fn fix(start: &Relation, step: impl Fn(&Relation) -> Relation) -> u64 {
    let mut all = Growing::default();
    let mut new = all.add(start);
    while !new.is_empty() {
        new = all.add(&step(&new));
    }
    all.relation().len()
}

struct Bench {
    words: Vec<String>,
}

impl Bench {
    /// Prints the least time of several runs. Each gets a new relation, so none inherits a built inverse.
    fn time(
        &self,
        name: &str,
        graph: &LazyCell<Pairs, impl FnOnce() -> Pairs>,
        run: impl Fn(&Relation) -> u64,
    ) {
        self.time_with(name, || Relation::from_pairs(Pairs::clone(graph)), |edges| run(&edges));
    }

    fn time_with<T>(&self, name: &str, prepare: impl Fn() -> T, run: impl Fn(T) -> u64) {
        if !self.words.is_empty() && !self.words.iter().any(|word| name.contains(word)) {
            return;
        }
        let (began, mut least, mut size) = (Instant::now(), Duration::MAX, 0);
        while began.elapsed() < Duration::from_secs(1) {
            let input = prepare();
            let started = Instant::now();
            size = black_box(run(input));
            least = least.min(started.elapsed());
        }
        println!("{name:<28}{:>10.2} ms{size:>18}", least.as_secs_f64() * 1e3);
    }
}

fn main() {
    let bench = Bench { words: std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect() };
    let scale: u32 = std::env::var("SCALE").map_or(1, |text| text.parse().expect("SCALE is a whole number"));
    let nodes = 1_000_000 * scale;
    let random = LazyCell::new(|| uniform(nodes, nodes * 5));
    let hubs = LazyCell::new(|| skewed(17 + scale.ilog2(), nodes * 2));
    let chain = LazyCell::new(|| (0..nodes).map(|node| (node, node + 1)).collect());
    let ring = LazyCell::new(|| (0..nodes).map(|node| (node, (node + 1) % nodes)).collect());
    let star = LazyCell::new(|| (1..nodes).flat_map(|node| [(0, node), (node, 0)]).collect());
    let (large_grid, small_grid) = (LazyCell::new(|| grid(nodes.isqrt())), LazyCell::new(|| grid(150)));
    let tree = LazyCell::new(|| (1..1_000).map(|node| ((node - 1) / 2, node)).collect());

    bench.time_with("sort random", || Pairs::clone(&random), |pairs| Relation::from_pairs(pairs).len());
    bench.time("transpose random", &random, |e| e.columns().pairs());
    bench.time("transpose star", &star, |e| e.columns().pairs());
    bench.time("union random", &random, |e| e.union(&e.inverse()).len());
    bench.time("compose random", &random, |e| e.compose(e).len());
    bench.time("compose star", &star, |e| e.compose(e).len());
    bench.time("compose grid", &large_grid, |e| e.compose(e).len());
    bench.time("within skewed", &hubs, |e| e.compose_within(e, e).len());
    bench.time("within random", &random, |e| e.compose_within(e, e).len());
    bench.time("within star", &star, |e| e.compose_within(e, e).len());
    bench.time("count_common skewed", &hubs, |e| {
        let rows = e.rows();
        rows.iter().flat_map(|(_, row)| row.iter().map(move |id| row.count_common(rows.get(id)) as u64)).sum()
    });
    bench.time("closure random", &random, |e| e.closure().len());
    bench.time("closure ring", &ring, |e| e.closure().len());
    bench.time("closure star", &star, |e| e.closure().len());
    bench.time("closure grid", &small_grid, |e| e.closure().len());
    bench.time("closure inverse grid", &small_grid, |e| e.closure().columns().pairs());
    bench.time("reach random", &random, |e| one(1).then_closure(e, false).len());
    bench.time("reach chain", &chain, |e| one(1).then_closure(e, false).len());
    bench.time("reach grid", &large_grid, |e| one(1).then_closure(e, false).len());
    let hundred = Relation::identity(&IdSet::from_sorted((0..100).collect()));
    bench.time("reach 100 random", &random, |e| hundred.then_closure(e, false).len());
    bench.time("reach 100 chain", &chain, |e| hundred.then_closure(e, false).len());
    bench.time("cycles random", &random, |e| e.closure_within(&e.inverse()).len());
    bench.time("cycles grid", &large_grid, |e| e.closure_within(&e.inverse()).len());
    bench.time("paths grid", &large_grid, |e| e.closure_within(&e.compose(e)).len());
    bench.time("fix same generation", &tree, |e| {
        fix(&e.inverse().compose(e).without_loops(), |new| e.inverse().compose(new).compose(e))
    });
    bench.time("fix chain", &chain, |e| fix(&one(0), |new| new.compose(e)));
    bench.time("loop of lookups", &random, |e| {
        let mut all = Union::default();
        (0..nodes / 10).for_each(|node| all.add(e.compose(&one(node)).compose(e)));
        all.finish().len()
    });
}
