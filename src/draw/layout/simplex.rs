//! The network simplex method, which gives both the ranks and the places within a rank.

use crate::limits;

/// Steps times constraints. Every step keeps all constraints, so stopping early only leaves some links longer.
const MAX_WORK: usize = 30_000_000;

/// `head` must be at least `length` past `tail`, and each unit between them costs `weight`.
#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    pub tail: usize,
    pub head: usize,
    pub length: i64,
    pub weight: i64,
}

/// The cheapest positions, from 0. The constraints must have no cycle.
pub fn solve(nodes: usize, constraints: &[Constraint]) -> Vec<i64> {
    let mut tree = Tree::longest_paths(nodes, constraints);
    for _ in 0..MAX_WORK / (constraints.len() + 1) {
        limits::check();
        let gain = |&node: &usize| -tree.free_direction(node) * tree.subtree_cost[node];
        let Some(node) = (0..nodes).filter(|node| gain(node) > 0).max_by_key(gain) else { break };
        let Some((slack, blocking)) = tree.room(node) else { break };
        tree.slide(node, slack);
        tree.exchange(node, blocking);
    }
    let least = tree.position[..nodes].iter().copied().min().unwrap_or(0);
    tree.position[..nodes].iter().map(|position| position - least).collect()
}

/// A spanning tree of constraints without slack. Its root is an added last node that lies before all others.
struct Tree {
    constraints: Vec<Constraint>,
    position: Vec<i64>,
    /// What it costs to move each node by one.
    cost: Vec<i64>,
    /// The tree's constraints at each node, and the one towards the root.
    adjacent: Vec<Vec<usize>>,
    parent: Vec<usize>,
    /// A subtree is `size` nodes of `preorder`, from its root's `index`.
    preorder: Vec<usize>,
    index: Vec<usize>,
    size: Vec<usize>,
    subtree_cost: Vec<i64>,
}

impl Tree {
    fn longest_paths(root: usize, given: &[Constraint]) -> Self {
        let from_root = (0..root).map(|head| Constraint { tail: root, head, length: 0, weight: 0 });
        let constraints: Vec<Constraint> = from_root.chain(given.iter().copied()).collect();
        let (mut cost, mut waiting, mut leaving) =
            (vec![0; root + 1], vec![0; root + 1], vec![Vec::new(); root + 1]);
        for (number, constraint) in constraints.iter().enumerate() {
            cost[constraint.head] += constraint.weight;
            cost[constraint.tail] -= constraint.weight;
            waiting[constraint.head] += 1;
            leaving[constraint.tail].push(number);
        }
        let (mut position, mut parent, mut ready) =
            (vec![0; root + 1], vec![usize::MAX; root + 1], vec![root]);
        while let Some(node) = ready.pop() {
            for &number in &leaving[node] {
                let Constraint { head, length, .. } = constraints[number];
                if position[node] + length >= position[head] {
                    (position[head], parent[head]) = (position[node] + length, number);
                }
                waiting[head] -= 1;
                ready.extend((waiting[head] == 0).then_some(head));
            }
        }
        let (adjacent, index, size) = (vec![Vec::new(); root + 1], vec![0; root + 1], vec![0; root + 1]);
        let (preorder, subtree_cost) = Default::default();
        let mut tree =
            Self { constraints, position, cost, adjacent, parent, preorder, index, size, subtree_cost };
        (0..root).for_each(|node| tree.join(tree.parent[node]));
        tree.measure();
        tree
    }

    fn join(&mut self, number: usize) {
        let Constraint { tail, head, .. } = self.constraints[number];
        [tail, head].into_iter().for_each(|end| self.adjacent[end].push(number));
    }

    /// Puts a constraint into the tree in place of the one above `node`.
    fn exchange(&mut self, node: usize, entering: usize) {
        let leaving = self.parent[node];
        for end in [node, self.across(leaving, node)] {
            self.adjacent[end].retain(|&number| number != leaving);
        }
        self.join(entering);
        self.measure();
    }

    fn across(&self, number: usize, node: usize) -> usize {
        self.constraints[number].tail + self.constraints[number].head - node
    }

    fn measure(&mut self) {
        self.preorder.clear();
        let mut stack = vec![self.position.len() - 1];
        while let Some(node) = stack.pop() {
            self.index[node] = self.preorder.len();
            self.preorder.push(node);
            for &number in &self.adjacent[node] {
                if number != self.parent[node] {
                    let child = self.across(number, node);
                    self.parent[child] = number;
                    stack.push(child);
                }
            }
        }
        self.size.fill(1);
        self.subtree_cost.clone_from(&self.cost);
        for &node in self.preorder[1..].iter().rev() {
            let above = self.across(self.parent[node], node);
            self.size[above] += self.size[node];
            self.subtree_cost[above] += self.subtree_cost[node];
        }
    }

    /// The way in which a subtree can move without breaking the constraint above it.
    fn free_direction(&self, node: usize) -> i64 {
        if self.constraints[self.parent[node]].head == node { 1 } else { -1 }
    }

    /// How far a subtree can slide, and the constraint that stops it.
    fn room(&self, node: usize) -> Option<(i64, usize)> {
        let (subtree, forwards) =
            (self.index[node]..self.index[node] + self.size[node], self.free_direction(node) > 0);
        let is_inside = |node: usize| subtree.contains(&self.index[node]);
        let numbered = self.constraints.iter().enumerate();
        let opposing =
            numbered.filter(|(_, it)| is_inside(it.tail) == forwards && is_inside(it.head) != forwards);
        opposing
            .map(|(number, it)| (self.position[it.head] - self.position[it.tail] - it.length, number))
            .min()
    }

    fn slide(&mut self, node: usize, distance: i64) {
        let step = distance * self.free_direction(node);
        for &member in &self.preorder[self.index[node]..][..self.size[node]] {
            self.position[member] += step;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn cost(constraints: &[Constraint], position: &[i64]) -> Option<i64> {
        let span = |it: &Constraint| position[it.head] - position[it.tail];
        constraints.iter().map(|it| (span(it) >= it.length).then(|| span(it) * it.weight)).sum()
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 100, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn the_cost_is_the_least_of_all_positions(
            given in prop::collection::vec((0..5usize, 0..5usize, 0..2i64, 0..4i64), 0..10),
        ) {
            let constraints = given.into_iter().filter(|(a, b, ..)| a != b);
            let constraints: Vec<Constraint> = constraints
                .map(|(a, b, length, weight)| Constraint { tail: a.min(b), head: a.max(b), length, weight })
                .collect();
            let all = (0..5i64.pow(5)).map(|code| [0, 1, 2, 3, 4].map(|digit| code / 5i64.pow(digit) % 5));
            let least = all.filter_map(|position| cost(&constraints, &position)).min();
            prop_assert_eq!(cost(&constraints, &solve(5, &constraints)), least);
        }
    }
}
