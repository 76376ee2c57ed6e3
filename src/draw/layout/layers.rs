//! The graph cut into layers, with a *waypoint* wherever a link passes through one.

use super::Link;

/// A *slot* is a node or a waypoint. The nodes come first, under their own numbers.
pub struct Layers {
    /// The slots of each layer, in order.
    pub layers: Vec<Vec<usize>>,
    pub layer_of: Vec<usize>,
    /// Each slot's neighbours in the layer before, and in the layer after.
    pub neighbours: [Vec<Vec<usize>>; 2],
    /// Each link's slots, by ascending layer. A loop has only its node.
    pub chains: Vec<Vec<usize>>,
}

impl Layers {
    /// Labels get layers of their own, between those of the nodes.
    pub fn new(ranks: &[usize], links: &[Link]) -> Self {
        let has_labels = links.iter().any(|link| link.label.is_some() && link.from != link.to);
        let mut layer_of: Vec<usize> =
            ranks.iter().map(|rank| rank * if has_labels { 2 } else { 1 }).collect();
        let mut chains = Vec::new();
        for &Link { from, to, .. } in links {
            let (first, last) = if layer_of[from] < layer_of[to] { (from, to) } else { (to, from) };
            let first_waypoint = layer_of.len();
            layer_of.extend(layer_of[first] + 1..layer_of[last]);
            let waypoints = first_waypoint..layer_of.len();
            chains.push(
                [first]
                    .into_iter()
                    .chain(waypoints)
                    .chain((first != last).then_some(last))
                    .collect::<Vec<_>>(),
            );
        }
        let mut neighbours = [vec![Vec::new(); layer_of.len()], vec![Vec::new(); layer_of.len()]];
        for step in chains.iter().flat_map(|chain| chain.windows(2)) {
            neighbours[0][step[1]].push(step[0]);
            neighbours[1][step[0]].push(step[1]);
        }
        let mut layers = vec![Vec::new(); layer_of.iter().max().map_or(0, |last| last + 1)];
        layer_of.iter().enumerate().for_each(|(slot, &layer)| layers[layer].push(slot));
        Self { layers, layer_of, neighbours, chains }
    }

    /// The waypoint that carries a link's label: the middle one of those between the layers of nodes.
    pub fn label_slot(&self, link: usize) -> Option<usize> {
        let chain = &self.chains[link];
        (chain.len() > 2).then(|| chain[((chain.len() - 2) / 2) | 1])
    }
}
