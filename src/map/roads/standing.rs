//! Which roads belong to the main network, and which are cut off from it.

use super::graph::Graph;
use super::turns::{Turns, Vertex};

/// Metres of road in a network that is as good as the largest.
const MAINLAND: f32 = 50_000.0;
/// A network with less is more likely a slip of the mapper, or cut by the extract's edge.
const ISLAND: f32 = 2_000.0;

/// Of the network within which an edge can be both reached and left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Standing {
    Main,
    Island,
    Fragment,
}

/// Of each edge.
pub fn standings(graph: &Graph, turns: &Turns) -> Vec<Standing> {
    let components = strong_components(turns);
    let mut of_edges = vec![None; graph.edges.len()];
    for vertex in turns.vertices() {
        let component = components[vertex as usize];
        for turn in turns.from(vertex).iter().filter(|it| components[it.head as usize] == component)
        {
            of_edges[turn.course.edge()] = component;
        }
    }
    let mut metres = vec![0.0; components.len()];
    for (edge, component) in graph.edges.iter().zip(&of_edges) {
        component.iter().for_each(|&it| metres[it as usize] += edge.metres);
    }
    let main = metres.iter().copied().fold(0.0, f32::max).min(MAINLAND);
    let standing = |component: Option<Vertex>| match component.map(|it| metres[it as usize]) {
        // On a very small map, the largest loop may be less than the one-way roads round it.
        _ if main < ISLAND / 10.0 => Standing::Main,
        Some(metres) if metres >= main => Standing::Main,
        Some(metres) if metres >= ISLAND => Standing::Island,
        _ => Standing::Fragment,
    };
    of_edges.into_iter().map(standing).collect()
}

/// Each vertex's component, named by one of its vertices. This is Gabow's path-based search.
fn strong_components(turns: &Turns) -> Vec<Option<Vertex>> {
    let mut components = vec![None; turns.vertices().len()];
    // Vertices that were seen and have no component yet, and where each lies among them.
    let (mut open, mut places) = (Vec::new(), vec![None; components.len()]);
    // The places in `open` at which a component may start.
    let mut starts: Vec<u32> = Vec::new();
    let mut path = Vec::new();
    for root in turns.vertices() {
        let mut next = Some(root);
        loop {
            match next.map(|vertex| (vertex, places[vertex as usize])) {
                Some((vertex, None)) => {
                    places[vertex as usize] = Some(open.len() as u32);
                    starts.push(open.len() as u32);
                    open.push(vertex);
                    path.push((vertex, turns.from(vertex).iter()));
                }
                Some((vertex, Some(place))) if components[vertex as usize].is_none() => {
                    while starts.pop_if(|start| *start > place).is_some() {}
                }
                _ => {}
            }
            let Some((vertex, onward)) = path.last_mut() else { break };
            next = onward.next().map(|turn| turn.head);
            if next.is_none() {
                if let Some(start) = starts.pop_if(|start| Some(*start) == places[*vertex as usize])
                {
                    open.drain(start as usize..)
                        .for_each(|it| components[it as usize] = Some(*vertex));
                }
                path.pop();
            }
        }
    }
    components
}
